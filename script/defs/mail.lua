---@meta

---Mail over SMTP, through the server under [mail] in rondo.toml.
mail = {}

---@class mail.Message
---@field to? string|string[]
---@field cc? string|string[]
---@field bcc? string|string[]
---@field from? string default from [mail]
---@field reply_to? string
---@field subject string
---@field text? string
---@field html? string its data: images become parts of the message, which mail clients show
---@field attach? table<string, string> contents by file name
---@field inline? table<string, string> images by name, for <img src="cid:NAME">
---@field server? string another server, which gets none of the login and TLS settings of [mail]
---@field user? string|rondo.Secret
---@field password? string|rondo.Secret
---@field tls? "auto"|"starttls"|"implicit"|"none"
---@field ca_file? string
---@field helo? string this machine's full name, for the greeting
---@field timeout? rondo.Duration default 1 minute

---Sends a message, and returns once the server has accepted it. Dry runs and tests send nothing.
---@param message mail.Message
function mail.send(message) end
