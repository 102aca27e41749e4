if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,'
" Comments nest and may be long, so only a reading from the top knows where they end.
syntax sync fromstart

syntax keyword cspmDeclaration channel datatype subtype nametype external
syntax keyword cspmDeclaration module exports endmodule instance Timed
syntax keyword cspmDirective assert print include
syntax keyword cspmKeyword if then else let within and or not
syntax keyword cspmConstant true false True False STOP SKIP DIV
syntax keyword cspmType Bool Int Char Event Events Proc

" As an argument of `syntax keyword`, this word would be an option.
syntax match cspmDeclaration /\<transparent\>/
syntax match cspmFunction /\<\a\k*\ze(/
syntax match cspmFunction /^\a\k*\ze\s*=[=>]\@!/
syntax match cspmNumber /\<\d\+\>/
syntax match cspmProcessOperator /<->\|->\||\~|\||||\=\|\[[]>|+]\|[|+]\]\||>\|\/[\\+]\|[|+]\=\\\|[;&]/
syntax match cspmAssertion /\[\%(T\|FD\=\|VD\=\|RD\=\)=/
syntax match cspmAssertion /:\[\%([^][]\|\[[^][]*\]\)*\]:\=/
syntax match cspmCharacter /\k\@1<!'\%(\\.\|[^'\\]\)'/
syntax region cspmString start=/"/ skip=/\\./ end=/"\|$/
syntax match cspmLineComment /--.*/ contains=@Spell
syntax region cspmBlockComment start=/{-/ end=/-}/ contains=cspmBlockComment,@Spell

highlight default link cspmDeclaration Keyword
highlight default link cspmDirective Keyword
highlight default link cspmKeyword Keyword
highlight default link cspmConstant Constant
highlight default link cspmType Type
highlight default link cspmFunction Function
highlight default link cspmNumber Number
highlight default link cspmProcessOperator Special
highlight default link cspmAssertion Special
highlight default link cspmCharacter Character
highlight default link cspmString String
highlight default link cspmLineComment Comment
highlight default link cspmBlockComment Comment

let b:current_syntax = 'cspm'
