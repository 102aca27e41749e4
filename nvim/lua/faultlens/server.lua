--- Finding the server, and asking it things.
local M = {}

M.plugin_folder = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h:h')

--- The executable on PATH, or else that of the clone that this folder is in.
function M.find()
  local scripts = vim.fn.has('win32') == 1 and 'Scripts' or 'bin'
  local in_clone = vim.fs.joinpath(vim.fs.dirname(M.plugin_folder), '.venv', scripts, 'faultlens')
  for _, candidate in ipairs({ 'faultlens', in_clone }) do
    if vim.fn.executable(candidate) == 1 then
      return vim.fn.exepath(candidate)
    end
  end
  return 'faultlens'
end

function M.warn(message)
  vim.notify('faultlens: ' .. message, vim.log.levels.WARN)
end

--- Neovim itself only writes a line to its log when a server's command does not exist.
function M.warn_if_missing()
  local command = vim.lsp.config.faultlens.cmd
  if type(command) == 'table' and vim.fn.executable(command[1]) == 0 then
    local advice = 'Run `pip install .` in the faultlens clone, and have its scripts folder on PATH.'
    vim.notify_once(('faultlens: cannot find the server "%s". %s'):format(command[1], advice), vim.log.levels.WARN)
  end
end

--- Sends faultlens/<name>. A refusal is shown to the user, and only an answer reaches `on_result`.
function M.request(client, name, params, on_result)
  client:request('faultlens/' .. name, params, function(failure, result)
    if failure then
      M.warn(failure.message)
    elseif on_result then
      on_result(result)
    end
  end)
end

return M
