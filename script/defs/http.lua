---@meta

---Web requests. An error names only the server, as the rest of an address may hold a token.
http = {}

---@class http.FetchOptions
---@field url? string|rondo.Secret the address, when the options are the only argument
---@field query? table<string, string|number|rondo.Secret> added to the address, escaped
---@field headers? table<string, string|rondo.Secret>
---@field user? string|rondo.Secret for basic authentication
---@field password? string|rondo.Secret
---@field bearer? string|rondo.Secret a token for the Authorization header
---@field redirects? boolean false returns a redirection instead of following it
---@field timeout? rondo.Duration up to the last byte; default 10 s
---@field max_size? integer of the body in bytes; default 16 MiB
---@field ca_file? string PEM authorities to trust instead of the system's
---@field cert_file? string a PEM client certificate
---@field key_file? string its key, unless cert_file has it
---@field server_name? string the name that the certificate must have
---@field insecure? boolean accept any certificate; implies legacy_tls
---@field legacy_tls? boolean also offer TLS 1.0 and the weak ciphers of old devices

---@class http.Options: http.FetchOptions
---@field method? string for http.request; default GET
---@field body? string|rondo.Secret
---@field json? any a body to encode as JSON; it may hold secrets
---@field form? table<string, string|number|rondo.Secret> a body to encode as a form
---@field check? boolean false returns a status of 400 or more instead of raising an error
---@field read_only? boolean whether a dry run sends it; default true for GET and HEAD only

---@class http.Response
---@field status integer
---@field body string
---@field headers table<string, string> by lower-case name
---@field url string after redirections
---@field timing { dns: number, connect: number, tls: number, first_byte: number, total: number } in seconds
local Response = {}

---Decodes the body as JSON.
---@return any
function Response:json() end

---Makes a GET request.
---@param url string|rondo.Secret|http.Options
---@param options? http.Options
---@return http.Response
function http.get(url, options) end

---Makes a POST request, such as a call to a webhook.
---@param url string|rondo.Secret|http.Options
---@param options? http.Options
---@return http.Response
function http.post(url, options) end

---Makes a request with any method.
---@param url string|rondo.Secret|http.Options
---@param options? http.Options
---@return http.Response
function http.request(url, options) end
