-- Neovim highlights with tree-sitter if the parser is installed, and otherwise with syntax/bpc.vim.
if vim.fn.has('nvim-0.11') == 1 and vim.treesitter.language.add('bpc') then
  vim.treesitter.start()
  vim.b.undo_ftplugin = 'call v:lua.vim.treesitter.stop() | ' .. (vim.b.undo_ftplugin or '')
end
