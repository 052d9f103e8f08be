local M = {}

-- For indent/bpc.vim: whether this line begins inside a `/* … */`.
function M.starts_in_comment(line)
  local root = vim.treesitter.get_parser():parse()[1]:root()
  local node = root:descendant_for_range(line - 1, 0, line - 1, 0)
  return node ~= nil and node:type() == 'block_comment' and node:start() < line - 1
end

return M
