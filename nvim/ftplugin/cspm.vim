if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal commentstring=--\ %s comments=s1:{-,mb:-,ex:-},:-- iskeyword+=' expandtab
let b:undo_ftplugin = 'setlocal commentstring< comments< iskeyword< expandtab<'

if has('nvim-0.11')
  lua require('faultlens.server').warn_if_missing()
endif
