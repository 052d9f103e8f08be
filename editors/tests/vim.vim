" For both Vim and Neovim. editors/test runs it, with the plugin on 'runtimepath' and bpc on PATH.

set nocompatible encoding=utf-8 noswapfile hidden
scriptencoding utf-8
filetype plugin indent on
syntax on

let s:groups = {
      \ 'keyword.control.statement': 'Statement',
      \ 'keyword.control': 'Keyword',
      \ 'keyword.operator.negation': 'Operator',
      \ 'keyword.operator.comparison': 'Operator',
      \ 'keyword.operator.arithmetic': 'Operator',
      \ 'constant.numeric': 'Number',
      \ 'constant.language': 'Constant',
      \ 'entity.name.function': 'Function',
      \ 'entity.name.type': 'Type',
      \ 'entity.name.function.preprocessor': 'Macro',
      \ 'variable.other.property': 'Identifier',
      \ 'meta.name': '',
      \ 'string.quoted': 'String',
      \ 'constant.character.escape': 'SpecialChar',
      \ 'comment.line.documentation': 'SpecialComment',
      \ 'comment.line.plain': 'Comment',
      \ 'comment.block': 'Comment',
      \ }

function! s:open(name, lines) abort
  let path = tempname() . a:name
  call writefile(a:lines, path)
  execute 'edit' fnameescape(path)
endfunction

" The standard group that the item under this character links to.
function! s:group(line, character) abort
  let item = synIDattr(synID(a:line, byteidx(getline(a:line), a:character) + 1, 1), 'name')
  return empty(item) ? '' : matchstr(execute('highlight ' . item), 'links to \zs\w\+')
endfunction

function! s:highlighting() abort
  let [code, assertions] = [[], []]
  for line in readfile('highlight.bpc')
    let parts = matchlist(line, '\v^(// *)(\^+) (\S+)\.bpc$')
    if empty(parts)
      call add(code, line)
    else
      call add(assertions, [len(code), len(parts[1]), len(parts[2]), parts[3]])
    endif
  endfor
  call assert_true(len(assertions) > 100)
  call s:open('.bpc', code)
  for [line, from, length, scope] in assertions
    let groups = uniq(map(range(from, from + length - 1), 's:group(line, v:val)'))
    call assert_equal([s:groups[scope]], groups, printf('column %d of `%s`', from + 1, getline(line)))
  endfor
endfunction

function! s:settings() abort
  call s:open('.bpc', [])
  call assert_equal(['bpc', '// %s'], [&filetype, &commentstring])
  set filetype=text
  call assert_equal(['make', ''], [&makeprg, &indentexpr])
endfunction

function! s:indentation() abort
  let expected = readfile('indent.bpc')
  call s:open('.bpc', map(copy(expected), 'substitute(v:val, ''^\(    \)\+'', "", "")'))
  normal! gg=G
  call assert_equal(expected, getline(1, '$'))

  call s:open('.bpc', [])
  execute "normal iseq(\ra,\r)\rtask"
  call assert_equal(['seq(', '    a,', ')', 'task'], getline(1, '$'))
endfunction

function! s:make() abort
  let lines = ["\tseq(\"審査 é\",\tship { shipped })", 'obligation achieve paid when shipped']
  call s:open(' with space.bpc', lines)
  for [command, List] in [['make', function('getqflist')], ['lmake', function('getloclist', [0])]]
    call cursor(2, 1)
    silent execute command '--process main'
    let found = map(filter(List(), 'v:val.valid'), '[tolower(v:val.type), v:val.lnum, matchstr(v:val.text, ''\[.\{-}]'')]')
    call assert_equal([['e', 1, '[violation]'], ['w', 2, '[never-asserted]']], sort(found))
    call cursor(2, 1)
    silent execute (command ==# 'make' ? 'cc' : 'll') (index(map(List(), 'v:val.lnum'), 1) + 1)
    call assert_equal('ship { shipped })', getline('.')[col('.') - 1:])
  endfor

  silent make! no-such-file.bpc
  let placeless = filter(getqflist(), 'v:val.text =~# "unreadable-file"')
  call assert_equal([['e', 0]], map(placeless, '[v:val.type, v:val.bufnr]'))
endfunction

for s:test in ['highlighting', 'settings', 'indentation', 'make']
  try
    call s:{s:test}()
  catch
    call add(v:errors, v:throwpoint . ': ' . v:exception)
  endtry
endfor
call writefile(v:errors, $BPC_TEST_ERRORS)
execute empty(v:errors) ? 'qall!' : 'cquit'
