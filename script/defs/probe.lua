---@meta

---@class ping.Options
---@field host? string when the options are the only argument
---@field count? integer echoes to send; default 5
---@field interval? rondo.Duration between them; default 0.2 s
---@field timeout? rondo.Duration after which an echo is lost; default 2 s
---@field size? integer bytes of data; default 56
---@field ipv6? boolean use a name's IPv6 address even if it has an IPv4 one

---Times are in seconds, and nil when nothing came back.
---@class ping.Result
---@field address string
---@field sent integer
---@field received integer
---@field loss number in percent
---@field min? number
---@field median? number
---@field average? number
---@field max? number
---@field jitter? number the mean change from one round trip to the next
---@field times number[] each round trip

---Pings a host. One that does not answer has a loss of 100, and is no error.
---@param host string|ping.Options
---@param options? ping.Options
---@return ping.Result
function ping(host, options) end

---Checks of network services. Each has a timeout of 5 s unless told otherwise.
probe = {}

---@class probe.TCPOptions
---@field host? string when the options are the only argument
---@field port? integer unless the host is "host:port"
---@field timeout? rondo.Duration

---Returns the seconds that it takes to connect, without the name lookup.
---@param host string|probe.TCPOptions
---@param options? probe.TCPOptions
---@return number
function probe.tcp(host, options) end

---@class probe.DNSOptions
---@field name? string when the options are the only argument
---@field type? "A"|"AAAA"|"CNAME"|"MX"|"NS"|"PTR"|"SOA"|"SRV"|"TXT" default A
---@field server? string "host" or "host:port"; default the first in /etc/resolv.conf
---@field check? boolean false returns a reply with no record instead of raising an error
---@field timeout? rondo.Duration

---Asks one name server one question, and times it.
---@param name string|probe.DNSOptions
---@param options? probe.DNSOptions
---@return { time: number, status: string, answers: string[] }
function probe.dns(name, options) end

---@class probe.TLSOptions: probe.TCPOptions
---@field smtp? boolean ask a mail server for STARTTLS; the port is then 25 by default, not 443
---@field server_name? string the name to ask for and to check
---@field ca_file? string PEM authorities to trust instead of the system's
---@field cert_file? string a PEM client certificate
---@field key_file? string its key, unless cert_file has it

---@class probe.Certificate
---@field days number until it expires; negative afterwards
---@field expires number when it, or an authority that it needs, expires
---@field valid boolean whether a client would accept it now
---@field problem? string why not
---@field subject string
---@field issuer string
---@field names string[]

---Reads when a server's certificate expires. One that is expired or untrusted is no error.
---@param host string|probe.TLSOptions
---@param options? probe.TLSOptions
---@return probe.Certificate
function probe.tls(host, options) end
