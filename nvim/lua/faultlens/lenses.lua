--- Keeps the code lenses, which carry the verdicts, up to date.
local M = {}

local due = {}

local function refresh_buffer(client, buffer)
  if vim.lsp.codelens.enable then -- From 0.12 on, Neovim refreshes lenses when the server asks.
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  else
    -- vim.lsp.codelens.refresh() drops a call made while another is under way, and would leave old verdicts.
    local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
    client:request('textDocument/codeLens', params, vim.lsp.codelens.on_codelens, buffer)
  end
end

--- Verdicts come in bursts, so one refresh serves all that arrive within a moment.
function M.refresh(client_id)
  if due[client_id] then
    return
  end
  due[client_id] = true
  vim.defer_fn(function()
    due[client_id] = nil
    for _, client in ipairs(vim.lsp.get_clients({ id = client_id })) do
      for buffer in pairs(client.attached_buffers) do
        refresh_buffer(client, buffer)
      end
    end
  end, 50)
end

return M
