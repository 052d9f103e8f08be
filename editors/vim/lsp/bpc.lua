-- For Neovim 0.11 and later. Turn it on with `vim.lsp.enable('bpc')`.
return {
  cmd = { 'bpc', 'lsp' },
  filetypes = { 'bpc' },
  root_markers = { '.git' },
}
