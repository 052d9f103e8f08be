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
(effect_name) @property

[(duration) (percentage)] @number
(value_test (number) @number)
(membership (number) @number)
(arithmetic (number) @number)
(abs (number) @number)
(value_bracket (number) @number)
(string) @string
(escape) @string.escape

[(comment) (block_comment)] @comment
(doc_comment) @comment.documentation

["(" ")" "{" "}"] @punctuation.bracket
["," ";"] @punctuation.delimiter
(obligation ":" @punctuation.delimiter)
