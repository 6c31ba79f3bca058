---@meta

---Declares jobs that poll into databases, and store unknown wherever a rate cannot be trusted.
monitor = {}

---@class monitor.Options: snmp.Options
---@field name string of the job, and of its folder or file in the data folder
---@field title? string
---@field tags? table<string, string> to select its databases by, such as { site = "zrh" }
---@field parent? string the name of the monitor through whose device this one is reached
---@field device? snmp.Device instead of host and the other options of snmp.device
---@field every? rondo.Duration default "5m"
---@field keep? string resolution:span, ...; default "5m:93d,1h:2y,1d:10y"
---@field heartbeat? rondo.Duration a longer time between two readings is unknown; default twice every
---@field site? string in a cluster, poll only from the nodes of this site, or from the node of this name
---@field health? boolean store reachability and poll time in NAME.health.rrd; default true for interfaces

---@class monitor.Port
---@field name string ifName, or ifDescr where there is none
---@field descr string
---@field alias string
---@field mac string
---@field index integer 0 if it has several parts
---@field index_text string the index as it ends an OID, such as "7" or "1.7"
---@field type integer ifType
---@field speed number bits a second; 0 is unknown
---@field up boolean
---@field loopback boolean
---@field physical boolean false for pseudo-ports, such as VLANs, tunnels and Null0
---@field counted boolean an octet counter is above zero

---@class monitor.Interfaces: monitor.Options
---@field select? fun(port: monitor.Port): boolean default: physical ports that are up, and others but loopbacks once they carry traffic
---@field errors? boolean also store rx_errors and tx_errors
---@field discards? boolean also store rx_discards and tx_discards
---@field packets? boolean also store rx_packets and tx_packets

---Polls a device's ports into NAME/PORT.rrd, with the sources rx and tx in octets a second.
---@param options monitor.Interfaces
function monitor.interfaces(options) end

---Where a number comes from. A string stands for { oid = string }.
---@class monitor.Input
---@field oid? string
---@field type? "GAUGE"|"COUNTER"|"DERIVE"|"ABSOLUTE"|"DCOUNTER"|"DDERIVE" default "GAUGE"
---@field device? snmp.Device instead of the monitor's
---@field port? string|table a name, or { descr, alias, mac, type or ip = ... }; its index completes the OID
---@field fallback? string an OID to read where the first is missing or stays at zero
---@field next? boolean take the value after the OID
---@field pick? integer take the value at this position, from 1, of a walk
---@field count? boolean take the number of values in a walk

---@class monitor.Value: monitor.Input
---@field label? string
---@field min? number a lower rate is unknown
---@field max? number a higher rate is unknown
---@field compute? fun(inputs: table<string, number>): number? gets counters as rates and unknown as NaN

---@class monitor.Values: monitor.Options
---@field values table<string, monitor.Value|string> the sources of the database
---@field inputs? table<string, monitor.Input|string> read for compute, and not stored
---@field read? fun(): table<string, number|rondo.Counter64|string> gives the values and inputs that have no oid
---@field rows? string|boolean makes the OIDs columns, with a file NAME/ROW.rrd per row: the column of names, or true
---@field select? fun(row: { index: string, name: string }): boolean which rows to store
---@field unit? string of the stored values times factor
---@field factor? number for display; default 1
---@field capacity? number the stored value that is 100%
---@field file? string instead of NAME.rrd; one that exists is used as it is
---@field history? string an MRTG .log file to convert when the database is created
---@field forecast? { rows: integer, alpha: number, beta: number, period: integer } adds Holt-Winters archives

---Polls any values into NAME.rrd, or a table's rows into a file each.
---@param options monitor.Values
function monitor.values(options) end
