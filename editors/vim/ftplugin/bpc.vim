if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=s1:/*,mb:*,ex:*/,:///,://,:#
setlocal commentstring=//\ %s
setlocal formatoptions-=t formatoptions+=cq
setlocal expandtab shiftwidth=4 softtabstop=4
compiler bpc

let b:undo_ftplugin = 'setlocal comments< commentstring< formatoptions<'
let b:undo_ftplugin .= ' expandtab< shiftwidth< softtabstop< makeprg< errorformat<'
let b:undo_ftplugin .= ' | unlet! b:current_compiler'
