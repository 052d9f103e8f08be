; Generated from editors/tree-sitter/queries/highlights.scm.
; No node matches two patterns, so it does not matter which of them an editor prefers.

[
  "import" "task" "block" "process" "obligation" "holidays" "waive" "for" "variable"
  "achieve" "maintain" "forbid" "permit" "follow"
  "when" "after" "until" "within" "unless" "otherwise" "per" "tolerate" "ignoring"
  "by" "takes" "if" "set"
  "from" "together" "pool"
] @keyword

["seq" "xor" "and" "or" "loop" "in"] @keyword.operator
["done" "count" "role" "same" "data" "this" "last" "sum" "distinct" "abs" "on" "file"] @function.builtin
["not" (negation) (comparison) (operation)] @operator
(block "=" @operator)
(process "=" @operator)

[(start) (end) (skip)] @constant.builtin
(at "@" @constant.builtin [(start) (end)])
(at "@" @function [(task_name) (string)])
(task_name) @function
(block_name) @type
(rule_name) @label
(effect_name) @variable.other.member

[(duration) (percentage)] @constant.numeric
(value_test (number) @constant.numeric)
(membership (number) @constant.numeric)
(arithmetic (number) @constant.numeric)
(abs (number) @constant.numeric)
(value_bracket (number) @constant.numeric)
(string) @string
(escape) @constant.character.escape

[(comment) (block_comment)] @comment
(doc_comment) @comment.line.documentation

["(" ")" "{" "}"] @punctuation.bracket
["," ";"] @punctuation.delimiter
(obligation ":" @punctuation.delimiter)
