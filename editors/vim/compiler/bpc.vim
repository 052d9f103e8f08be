if exists('current_compiler')
  finish
endif
let current_compiler = 'bpc'

CompilerSet makeprg=bpc\ check\ --format\ short\ %:S
CompilerSet errorformat=bpc:\ %t%*[a-z]%m,%f:%l:%v:\ %t%*[a-z]%m

augroup bpc_compiler
  autocmd!
  autocmd QuickFixCmdPost make call bpc#fix_columns(function('getqflist'), function('setqflist'))
  autocmd QuickFixCmdPost lmake call bpc#fix_columns(function('getloclist', [0]), function('setloclist', [0]))
augroup END
