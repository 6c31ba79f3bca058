---@meta

---The metrics of Prometheus exporters.
prometheus = {}

---@class prometheus.Metrics
local Metrics = {}

---Returns the value of the one sample with this name and these labels, or nil. Several are an error.
---@param name string
---@param labels? table<string, string>
---@return number|rondo.Counter64|nil
function Metrics:get(name, labels) end

---Returns the sum of the samples with this name and these labels, or nil if there are none.
---@param name string
---@param labels? table<string, string>
---@return number|rondo.Counter64|nil
function Metrics:sum(name, labels) end

---Returns the samples with this name and these labels.
---@param name string
---@param labels? table<string, string>
---@return { labels: table<string, string>, value: number|rondo.Counter64|nil }[]
function Metrics:all(name, labels) end

---Fetches an exporter's page.
---@param url string|rondo.Secret|http.FetchOptions
---@param options? http.FetchOptions
---@return prometheus.Metrics
function prometheus.scrape(url, options) end

---Reads metrics from text, such as a file written for node_exporter.
---@param text string
---@return prometheus.Metrics
function prometheus.parse(text) end
