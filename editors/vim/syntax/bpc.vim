" Follows grammar/bpc.pest. `:syntax keyword` would find the `or` in `send-or-wait`, so every word
" is a match: bpcName takes it whole, unless a later item matches at the same place.

if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8

syntax case ignore
syntax iskeyword @,48-57,_,192-255
syntax sync minlines=200 linebreaks=1

let s:hyphen = '[-\u2212\u2013\u2010\u2011]'
let s:word = '%(\k+%(' . s:hyphen . '\k+)*)@>'

function! s:words(list) abort
  return '%(' . join(split(a:list), '|') . ')%(' . s:hyphen . '?\k)@!'
endfunction

function! s:match(group, pattern, ...) abort
  execute 'syntax match' a:group '~\v' . a:pattern . '~' join(a:000)
endfunction

function! s:then(groups) abort
  return 'skipwhite skipempty nextgroup=' . a:groups
endfunction

let s:statement = s:words('import task block process obligation')
let s:modality = s:words('achieve maintain forbid')
let s:operator = s:words('seq xor and or loop')
let s:clause = s:words('when until')
let s:terminal = s:words('start end')
let s:set_by = s:words('set') . '\_s+' . s:words('by')

let s:gap = '%(\_s|%(//|#).*\n|/\*%(\_[^*]|\*+\_[^*/])*\*+/)*'
" Statement keywords and modalities are names before these.
let s:not_a_name = '%(' . s:gap . '%([,){}=:]|' . s:clause . '))@!'
let s:reserved = [s:operator, s:clause, s:words('skip not'), s:statement . s:not_a_name, s:modality . s:not_a_name]
let s:name = '%(' . join(s:reserved, '|') . ')@!' . s:word

" Other keywords are names too, unless something follows that they could open.
let s:opens = s:not_a_name . '%(' . s:gap . '%(;|%$|' . s:statement . s:not_a_name . '))@!'
let s:test = s:words('done count role same data this last sum distinct abs on file') . '%(\s*\()@='
let s:membership = s:words('in') . '%(\s*%(\(|' . s:words('file') . '))@='
let s:unit = '%(second|minute|hour|day|week|month|year|workday|%(working|business) +day)s?'

call s:match('bpcName', s:word)
call s:match('bpcConstant', s:words('skip') . '|' . s:terminal)
call s:match('bpcOperator', s:operator, s:then('bpcLiteral'))
call s:match('bpcStep', '\@%(' . s:word . ')?')
call s:match('bpcConstant', '\@' . s:terminal)
call s:match('bpcNumber', '\d+%(\.\d+)?%( +' . s:unit . '>|\%|\k*)')

call s:match('bpcLiteral', '%(' . s:test . '|\d)@!' . s:name, 'contained')
call s:match('bpcNegation', s:hyphen . '|[!¬]|' . s:words('not'), s:then('bpcLiteral'))
call s:match('bpcKeyword', s:modality . s:not_a_name . '|' . s:clause, s:then('bpcLiteral'))
call s:match('bpcKeyword', s:words('permit after unless if') . s:opens, s:then('bpcLiteral'))
call s:match('bpcKeyword', s:words('within otherwise by takes per tolerate') . s:opens . '|' . s:test . '|' . s:membership)
call s:match('bpcKeyword', s:words('follow') . s:opens, s:then('bpcFollowed'))
call s:match('bpcKeyword', s:words('ignoring') . s:opens, s:then('@bpcInTaskList'))
call s:match('bpcComparison', '[<>!=]\=|[<>≤≥≠]')
" A minus sign subtracts only after a value. Anywhere else it negates an effect.
call s:match('bpcArithmetic', '[+*/]|%([)0-9]\s)@2<=' . s:hyphen . '\s@=')

call s:match('bpcTask', '%(' . s:terminal . ')@!' . s:name, 'contained')
call s:match('bpcBlock', s:name, 'contained')
call s:match('bpcProcess', s:name, 'contained', s:then('bpcTogether,bpcFrom'))
call s:match('bpcObligation', s:name . '%(' . s:gap . ':)@=', 'contained')
call s:match('bpcTogether', s:words('together'), 'contained', s:then('bpcFrom'))
call s:match('bpcFrom', s:words('from'), 'contained', s:then('bpcModel'))
call s:match('bpcPool', s:words('pool'), 'contained')
call s:match('bpcWaived', s:word, 'contained', s:then('bpcFor'))
call s:match('bpcFor', s:words('for'), 'contained')
call s:match('bpcFollowed', s:name, 'contained')
call s:match('bpcListed', s:name, 'contained', s:then('bpcListedComma'))
call s:match('bpcListedComma', ',', 'contained', s:then('@bpcInTaskList'))
call s:match('bpcListedComment', '%(//|#).*', 'contained contains=@Spell', s:then('@bpcInTaskList'))
syntax cluster bpcInTaskList contains=bpcListed,bpcQuotedListed,bpcListedComment
call s:match('bpcVariable', s:word . '%(:' . s:word . ')*', 'contained', s:then('@bpcAfterVariable'))
call s:match('bpcSetBy', s:set_by, 'contained', s:then('@bpcInTaskList'))
call s:match('bpcSetByComment', '%(%(//|#).*)@>%(' . s:gap . s:set_by . ')@=', 'contained contains=@Spell', s:then('@bpcAfterVariable'))
syntax cluster bpcAfterVariable contains=bpcSetBy,bpcSetByComment

call s:match('bpcStatement', s:words('import') . s:not_a_name)
call s:match('bpcStatement', s:words('task') . s:not_a_name, s:then('bpcTask'))
call s:match('bpcStatement', s:words('block') . s:not_a_name, s:then('bpcBlock'))
call s:match('bpcStatement', s:words('process') . s:not_a_name, s:then('bpcProcess,bpcQuotedProcess'))
call s:match('bpcStatement', s:words('obligation') . s:not_a_name, s:then('bpcObligation'))

" These three words are names, unless the rest of their statement follows.
let s:quote = '["''“„”‘‚«]'
let s:dates = '\s*%(' . s:words('from') . '\s*)?' . s:quote
let s:waived = '\s*%(' . s:word . '|' . s:quote . '.{-})\s*<' . s:words('for')
call s:match('bpcStatement', s:words('holidays') . '%(' . s:dates . ')@=', s:then('bpcFrom'))
call s:match('bpcStatement', s:words('waive') . '%(' . s:waived . ')@=', s:then('bpcWaived,bpcQuotedWaived'))

let s:key = '%(%(' . s:statement . ')@!' . s:name . '|' . s:quote . ')'
let s:list_statement = [s:words('holidays') . s:dates, s:words('waive') . s:waived, s:words('variable') . '\s*' . s:key]
" In `task a by variable takes 1h`, the statement goes on after a name.
let s:next_clause = s:words('after unless if within otherwise by takes per tolerate ignoring')
      \ . '\s*%([;:#/]|' . s:statement . '|' . s:set_by . ')@!\S'
let s:declared = '\s*%(' . join(s:list_statement + [s:next_clause], '|') . ')@!' . s:key
call s:match('bpcStatement', s:words('variable') . '%(' . s:declared . ')@=', s:then('bpcVariable,bpcQuotedVariable'))

" A new statement ends it too, so that a missing brace does not spoil the rest of the file.
let s:ends = 'end=/}/ end=~\v<%(' . s:statement . s:not_a_name . ')@=~'
execute 'syntax region bpcEffects start=/{/' s:ends 'contains=@bpcInEffects'
syntax cluster bpcInEffects contains=bpcLiteral,bpcNegation,bpcString,bpcComment,bpcDocComment,bpcBlockComment

syntax match bpcEscape /\\[\\"']/ contained
for [s:open, s:close] in [['"', '"'], ["'", "'"], ['“„”', '”“'], ['‘‚', '’‘'], ['«', '»']]
  let s:quoted = printf('start=/[%s]/ end=/[%s]/ end=/$/ contains=bpcEscape', s:open, s:close)
  execute 'syntax region bpcString' s:quoted
  execute 'syntax region bpcQuotedProcess contained' s:quoted s:then('bpcTogether,bpcFrom')
  execute 'syntax region bpcModel contained' s:quoted s:then('bpcPool')
  execute 'syntax region bpcQuotedWaived contained' s:quoted s:then('bpcFor')
  execute 'syntax region bpcQuotedListed contained' s:quoted s:then('bpcListedComma')
  execute 'syntax region bpcQuotedVariable contained' s:quoted s:then('@bpcAfterVariable')
endfor

syntax match bpcComment ~\%(//\|#\).*~ contains=@Spell
syntax match bpcDocComment ~////\@!.*~ contains=@Spell
syntax region bpcBlockComment start=~/\*~ end=~\*/~ contains=@Spell

highlight default link bpcStatement Statement
highlight default link bpcOperator Keyword
highlight default link bpcKeyword Keyword
highlight default link bpcTogether Keyword
highlight default link bpcFrom Keyword
highlight default link bpcPool Keyword
highlight default link bpcFor Keyword
highlight default link bpcSetBy Keyword
highlight default link bpcConstant Constant
highlight default link bpcNegation Operator
highlight default link bpcComparison Operator
highlight default link bpcArithmetic Operator
highlight default link bpcNumber Number
highlight default link bpcStep Function
highlight default link bpcLiteral Identifier
highlight default link bpcTask Function
highlight default link bpcListed Function
highlight default link bpcBlock Type
highlight default link bpcProcess Type
highlight default link bpcFollowed Type
highlight default link bpcObligation Macro
highlight default link bpcWaived Macro
highlight default link bpcString String
highlight default link bpcQuotedProcess String
highlight default link bpcModel String
highlight default link bpcQuotedWaived String
highlight default link bpcQuotedListed String
highlight default link bpcQuotedVariable String
highlight default link bpcEscape SpecialChar
highlight default link bpcComment Comment
highlight default link bpcBlockComment Comment
highlight default link bpcListedComment Comment
highlight default link bpcSetByComment Comment
highlight default link bpcDocComment SpecialComment

let b:current_syntax = 'bpc'
