-- Neovim, set up as the README says, highlights with tree-sitter. editors/test runs it.

vim.o.swapfile = false

local captures = {
  ['keyword.control.statement'] = { 'keyword' },
  ['keyword.control'] = { 'keyword', 'keyword.operator', 'function.builtin' },
  ['keyword.operator.negation'] = { 'operator' },
  ['keyword.operator.comparison'] = { 'operator' },
  ['keyword.operator.arithmetic'] = { 'operator' },
  ['constant.numeric'] = { 'number' },
  ['constant.language'] = { 'constant.builtin' },
  ['entity.name.function'] = { 'function' },
  ['entity.name.type'] = { 'type' },
  ['entity.name.function.preprocessor'] = { 'label' },
  ['variable.other.property'] = { 'property' },
  ['meta.name'] = { '' },
  ['string.quoted'] = { 'string' },
  ['constant.character.escape'] = { 'string string.escape' },
  ['comment.line.documentation'] = { 'comment.documentation' },
  ['comment.line.plain'] = { 'comment' },
  ['comment.block'] = { 'comment' },
}

local function open(lines)
  local path = vim.fn.tempname() .. '.bpc'
  vim.fn.writefile(lines, path)
  vim.cmd.edit(path)
  assert(vim.b.ts_highlight, 'the highlighter did not start')
  vim.treesitter.get_parser():parse(true)
end

local code, assertions = {}, {}
for line in io.lines('highlight.bpc') do
  local before, carets, scope = line:match('^(// *)(%^+) (%S+)%.bpc$')
  if scope then
    table.insert(assertions, { line = #code, from = #before, length = #carets, scope = scope })
  else
    -- tree-sitter's recovery supplies one missing bracket, and this line lacks three.
    table.insert(code, (line:gsub('xor%(b { c$', '%0 })')))
  end
end
assert(#assertions > 100)
open(code)

local failures = {}
for _, assertion in ipairs(assertions) do
  local text = code[assertion.line]
  for character = assertion.from, assertion.from + assertion.length - 1 do
    local found = vim.treesitter.get_captures_at_pos(0, assertion.line - 1, vim.fn.byteidx(text, character))
    local names = vim.iter(found):map(function(item) return item.capture end):join(' ')
    if not vim.list_contains(captures[assertion.scope], names) then
      table.insert(failures, ('column %d of `%s`: `%s` for %s'):format(character + 1, text, names, assertion.scope))
      break
    end
  end
end
assert(#failures == 0, table.concat(failures, '\n'))

local expected = vim.fn.readfile('indent.bpc')
open(vim.tbl_map(function(line)
  return vim.fn.substitute(line, [[^\(    \)\+]], '', '')
end, expected))
vim.cmd('silent normal! gg=G')
local indented = vim.fn.getline(1, '$')
assert(vim.deep_equal(indented, expected), table.concat(indented, '\n'))

vim.bo.filetype = 'text'
assert(not vim.b.ts_highlight, 'the highlighter outlived the file type')
