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
(effect_name) @property

(duration) @number
(count_test (number) @number)
(data_test (number) @number)
(string) @string
(escape) @string.escape

[(comment) (block_comment)] @comment
(doc_comment) @comment.doc

["(" ")" "{" "}"] @punctuation.bracket
["," ";"] @punctuation.delimiter
(obligation ":" @punctuation.delimiter)
