; Generated from editors/tree-sitter/queries/highlights.scm.
; No node matches two patterns, so it does not matter which of them an editor prefers.

[
  "import" "task" "block" "process" "obligation"
  "achieve" "maintain" "forbid" "permit"
  "when" "after" "until" "within" "unless" "otherwise"
  "by" "takes" "if"
  "from" "together" "pool"
] @keyword

["seq" "xor" "and" "or" "loop"] @keyword.operator
["done" "count" "role" "same" "data"] @function.builtin
["not" (negation) (comparison)] @operator
(block "=" @operator)
(process "=" @operator)

[(start) (end) (skip)] @constant.builtin
(at "@" @constant.builtin [(start) (end)])
(at "@" @function [(task_name) (string)])
(task_name) @function
(block_name) @type
(rule_name) @label
(effect_name) @variable.other.member

(duration) @constant.numeric
(count_test (number) @constant.numeric)
(data_test (number) @constant.numeric)
(string) @string
(escape) @constant.character.escape

[(comment) (block_comment)] @comment
(doc_comment) @comment.line.documentation

["(" ")" "{" "}"] @punctuation.bracket
["," ";"] @punctuation.delimiter
(obligation ":" @punctuation.delimiter)
