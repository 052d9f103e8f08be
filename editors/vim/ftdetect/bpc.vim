autocmd BufNewFile,BufRead *.bpc setfiletype bpc
