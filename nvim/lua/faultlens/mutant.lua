--- A fault as a diff between the model and its mutant, in a tab page of its own.
local server = require('faultlens.server')

local M = {}

local function fill_window(name, text)
  vim.bo.buftype, vim.bo.bufhidden, vim.bo.buflisted, vim.bo.swapfile = 'nofile', 'wipe', false, false
  vim.api.nvim_buf_set_name(0, ('faultlens://%d/%s'):format(vim.api.nvim_get_current_buf(), name))
  vim.api.nvim_buf_set_lines(0, 0, -1, false, vim.split(text, '\r?\n'))
  vim.bo.filetype, vim.bo.modifiable = 'cspm', false
  vim.cmd.diffthis()
end

function M.show(client, target)
  server.request(client, 'mutant', target, function(mutant)
    vim.cmd.tabnew()
    fill_window('model', mutant.original)
    vim.cmd('rightbelow vnew')
    fill_window(mutant.name, mutant.text)
  end)
end

return M
