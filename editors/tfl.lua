-- Starts `tfl lsp` for .tfl and TDL files in Neovim 0.7 or later. Copy this into ~/.config/nvim/plugin/.

local client

vim.api.nvim_create_autocmd({ "BufNewFile", "BufRead" }, {
  pattern = { "*.tfl", "*.tdl" },
  callback = function(event)
    vim.bo[event.buf].filetype = event.file:sub(-3)
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
    vim.keymap.set("n", "K", vim.lsp.buf.hover, { buffer = event.buf })
    vim.keymap.set("n", "gd", vim.lsp.buf.definition, { buffer = event.buf })
    vim.keymap.set("n", "gr", vim.lsp.buf.references, { buffer = event.buf })
    -- One server has all the files, so that it sees an unsaved change in any of them.
    local config = { name = "tfl", cmd = { "tfl", "lsp" } }
    if vim.lsp.start then
      config.root_dir = vim.fn.getcwd()
      vim.lsp.start(config)
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
