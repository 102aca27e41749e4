runtime! ftplugin/cspm.vim
