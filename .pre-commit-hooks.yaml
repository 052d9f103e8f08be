- id: bpc-check
  name: bpc check
  description: Check that every execution of each process obeys the obligations.
  entry: bpc check
  language: rust
  files: \.bpc$
  require_serial: true
- id: bpc-fmt
  name: bpc fmt
  description: Put .bpc files in the canonical layout.
  entry: bpc fmt
  language: rust
  files: \.bpc$
