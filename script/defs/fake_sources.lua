---@meta

---@class fake.HTTPReply
---@field status? integer default 200
---@field body? string
---@field json? any a body to encode
---@field headers? table<string, string>
---@field time? rondo.Duration what timing.total says
---@field error? string fail with this instead

---In a test, answers http and prometheus requests whose address starts with a prefix.
---@param prefix string
---@param reply string|fake.HTTPReply|fun(request: table): string|fake.HTTPReply|nil a function gets method, url, headers and body
function fake.http(prefix, reply) end

---@class fake.ExecReply
---@field stdout? string
---@field stderr? string
---@field status? integer
---@field error? string fail with this instead

---In a test, answers commands whose words, joined by spaces, start with a prefix.
---@param prefix string
---@param reply string|fake.ExecReply|fun(command: table): string|fake.ExecReply|nil a function gets args and stdin
function fake.exec(prefix, reply) end

---In a test, returns the messages that were given to mail.send or sent by notify.mail, oldest first.
---@return { to: string[], subject: string, text: string, html: string, attach: table<string, string>, inline: table<string, string>, time: integer }[]
function fake.mails() end
