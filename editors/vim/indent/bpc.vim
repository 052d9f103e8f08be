" One level for each open bracket.

if exists('b:did_indent')
  finish
endif
let b:did_indent = 1
scriptencoding utf-8

setlocal indentexpr=GetBpcIndent(v:lnum) indentkeys=0),0},!^F,o,O
let b:undo_indent = 'setlocal indentexpr< indentkeys<'

" Comments and strings, where a bracket does not count. Lines are joined with \r.
let s:inert = '\v/\*.{-}%(\*/|$)|%(//|#)[^\r]*'
for [s:open, s:close] in [['"', '"'], ["'", "'"], ['“„”', '”“'], ['‘‚', '’‘'], ['«', '»']]
  let s:inert .= printf('|[%s]%%(\\[\\"'']|[^%s\r])*[%s]?', s:open, s:close, s:close)
endfor

function! s:starts_in_comment(line) abort
  " Neovim's tree-sitter highlighter turns the syntax items off.
  if get(b:, 'ts_highlight')
    return luaeval('require("bpc").starts_in_comment(_A)', a:line)
  endif
  let groups = map(synstack(a:line, 1), 'synIDattr(v:val, "name")')
  return index(groups, 'bpcBlockComment') >= 0 && getline(a:line) !~# '^/\*'
endfunction

function! s:leading_closers(text) abort
  return len(matchstr(a:text, '^\s*\zs[)}]*'))
endfunction

function! GetBpcIndent(line) abort
  if s:starts_in_comment(a:line)
    return -1
  endif
  " A line that starts inside a comment may have any indentation, so go back to where that began.
  let first = prevnonblank(a:line - 1)
  while first > 1 && s:starts_in_comment(first)
    let first = prevnonblank(first - 1)
  endwhile
  let text = join(getline(first, a:line - 1), "\r")
  let code = substitute(text, s:inert, '', 'g')
  let levels = len(substitute(code, '[^({]', '', 'g')) - len(substitute(code, '[^)}]', '', 'g'))
  let levels += s:leading_closers(text) - s:leading_closers(getline(a:line))
  return max([0, max([0, indent(first)]) + levels * shiftwidth()])
endfunction
