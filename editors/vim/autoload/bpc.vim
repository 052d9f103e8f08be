" bpc counts characters, and 'errorformat' knows only bytes and screen cells. Cells are wrong
" after a tab or a wide letter, so this turns the columns of a fresh list into bytes.
function! bpc#fix_columns(get, set) abort
  if get(b:, 'current_compiler', get(g:, 'current_compiler', '')) !=# 'bpc'
    return
  endif
  let items = a:get()
  let files = {}
  for item in filter(copy(items), 'v:val.vcol && v:val.bufnr')
    if !has_key(files, item.bufnr)
      let files[item.bufnr] = s:lines(item.bufnr)
    endif
    let offset = byteidxcomp(get(files[item.bufnr], item.lnum - 1, ''), item.col - 1)
    if offset >= 0
      call extend(item, {'col': offset + 1, 'vcol': 0})
    endif
  endfor
  call a:set([], 'r', {'items': items})
endfunction

function! s:lines(buffer) abort
  if bufloaded(a:buffer)
    return getbufline(a:buffer, 1, '$')
  endif
  return filereadable(bufname(a:buffer)) ? readfile(bufname(a:buffer)) : []
endfunction
