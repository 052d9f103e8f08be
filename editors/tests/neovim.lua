-- Neovim, set up as the README says, talks to the real server. editors/test runs it.

vim.o.swapfile = false
vim.lsp.enable('bpc')

local function violations()
  return vim.tbl_filter(function(diagnostic)
    return diagnostic.code == 'violation'
  end, vim.diagnostic.get(0))
end

local function await_violations(count)
  local arrived = vim.wait(20000, function()
    return #violations() == count
  end)
  assert(arrived, ('expected %d violations in %s'):format(count, vim.inspect(vim.diagnostic.get(0))))
end

local function assert_underlined(expected)
  await_violations(1)
  local found = violations()[1]
  local text = vim.api.nvim_buf_get_text(0, found.lnum, found.col, found.end_lnum, found.end_col, {})
  assert(text[1] == expected and found.severity == vim.diagnostic.severity.ERROR, vim.inspect(found))
end

vim.cmd.edit('../../examples/complaint-flawed.bpc')
assert_underlined('receive')

-- The edits are never saved, so the server must be reading the buffer.
vim.cmd([[%substitute/task fast_track {/& acknowledged,/]])
await_violations(0)

vim.api.nvim_buf_set_lines(0, 0, -1, true, {
  'seq("𝄞 é", ship { shipped }, xor(skip, pay { paid }))',
  'obligation achieve paid when shipped',
})
assert_underlined('ship')
