-- Does what a user does, through Neovim's own commands. An error ends Neovim with the status 1.

local function await(what, is_done)
  assert(vim.wait(20000, is_done, 10), "in vain waited for " .. what)
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, true), "\n")
end

local function has(piece, buffer)
  return function() return text(buffer):find(piece, 1, true) ~= nil end
end

local function go(piece)
  assert(vim.fn.search("\\V\\C" .. piece, "cw") > 0, piece)
end

local function append(line)
  vim.api.nvim_buf_set_lines(0, -1, -1, true, { line })
end

local function open(name)
  vim.cmd.edit(vim.fn.fnameescape("my shop/" .. name))
  await("the server", function() return #vim.lsp.get_clients({ bufnr = 0 }) > 0 end)
  return vim.api.nvim_get_current_buf()
end

local function has_diagnostics(count)
  return function() return #vim.diagnostic.get(0) == count end
end

local function listed(request)
  local items
  request({ on_list = function(list) items = list.items end })
  await("a list", function() return items ~= nil end)
  return items
end

open("file.rpl")
await("an error in RPL", has_diagnostics(1))

local shop = open("shop.o42a")
append('Print "😀é" [doubel] nl')
await("an error", has_diagnostics(1))
assert(vim.diagnostic.get(0)[1].col == #'Print "😀é" [')
go("doubel")
vim.lsp.buf.code_action({ apply = true })
await("the fix", has('Print "😀é" [double] nl'))
await("no error", has_diagnostics(0))

vim.lsp.buf.hover()
await("a hover", function() return vim.b[shop].lsp_floating_preview ~= nil end)
assert(has("Computed at each use", vim.api.nvim_win_get_buf(vim.b[shop].lsp_floating_preview))())

go("Width")
assert(#listed(function(options) vim.lsp.buf.references(nil, options) end) == 3)
assert(listed(vim.lsp.buf.document_symbol)[1].text:find("Box"))

go("tea price")
vim.lsp.buf.rename("cost of tea")
await("the rename", has("area + cost of tea"))
assert(text(vim.fn.bufnr("prices.o42a")) == "Cost of tea := 3")

append("$Half=wide box :area/2")
vim.lsp.buf.format({ timeout_ms = 20000 })
assert(has("$Half = wide box: area / 2")())

append("Print [wide box: fu")
vim.api.nvim_win_set_cursor(0, { vim.fn.line("$"), 0 })
local place = vim.lsp.util.make_position_params(0, vim.lsp.get_clients()[1].offset_encoding)
place.position.character = #"Print [wide box: fu"
local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/completion", place, 20000))
local item = vim.iter(answer.result):find(function(it) return it.label == "full height" end)
vim.lsp.util.apply_text_edits({ item.textEdit }, shop, vim.lsp.get_clients()[1].offset_encoding)
assert(has("Print [wide box: full height")())

go("Print")
vim.lsp.buf.definition()
await("the library", function() return vim.fn.expand("%:t") == "console.o42a" end)
assert(vim.fn.getline("."):find("^Print"), vim.fn.getline("."))

io.stdout:write("done")
