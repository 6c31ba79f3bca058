---@meta

---Totals and percentiles to bill from.
report = {}

---@class report.Options
---@field where? series.Selector instead of files: the databases that had these tags in the period
---@field files? string|string[] names or patterns; several files are added sample by sample
---@field sources? string|string[] default all of the first file's
---@field period? string such as "2026-10", "yesterday" or "this week"; default "last month"
---@field from? number|string instead of period
---@field to? number|string default now; a date means the start of that day
---@field at? number the time that "last month" counts from, such as run.time; default now
---@field tz? string default the job's zone
---@field billing_day? integer the day on which months start
---@field by? "hour"|"day"|"week"|"month"
---@field unknown? "skip"|"zero"|"average" what unknown time counts as; default skip
---@field percentile? number default 95
---@field sample? rondo.Duration the length of the samples that are ranked; default "5m"
---@field method? "each"|"larger"|"sum"|"max" default each, or larger with commit
---@field quota? number|string the amount that is included, such as "10 TB"
---@field commit? number|string the committed rate, such as "100 Mbit/s"
---@field top? integer list only this many files
---@field rank? "total"|"percentile"|"max" what to list files by
---@field title? string
---@field unit? string "traffic", "bytes", "bits", "kWh", "none", or a word such as "messages"
---@field scale? number multiplies what is shown
---@field binary? boolean show amounts in KiB, MiB, GiB

---@class report.Ranking
---@field percentile? number
---@field percentile_time? integer
---@field samples integer
---@field rank integer

---@class report.Stats: report.Ranking
---@field total number rate times seconds
---@field average? number
---@field max? number
---@field max_time? integer
---@field coverage number from 0 to 1
---@field projected? number the total at the end of a running period

---@class report.Billed: report.Ranking
---@field method string
---@field source? string the larger one

---@class report.Allowance
---@field limit number
---@field used? number
---@field over? number
---@field projected? number
---@field projected_over? number

---The figures are in the files' own units, as in the JSON.
---@class report.Usage
---@field from integer
---@field to integer
---@field through integer where the figures end
---@field label string the period in words, such as "October 2026"
---@field summary table<string, report.Stats> by source
---@field rows { from: integer, to: integer, label: string, coarse: boolean, series: table<string, report.Stats> }[]
---@field files { name: string, score: number, series: table<string, report.Stats> }[] the highest first
---@field billed? report.Billed
---@field quota? report.Allowance
---@field commit? report.Allowance
---@field warnings? string[] why the files that `where` chose may be too many or too few; check it before you send a bill
---@field coarse boolean some samples come from longer rows, so percentiles are estimates
---@field notes string[]
local Usage = {}

---Returns the report as aligned text.
---@return string
function Usage:text() end

---Returns the report as CSV.
---@return string
function Usage:csv() end

---Returns the report as JSON.
---@return string
function Usage:json() end

---Returns the report as one HTML page with its charts, which mail.send also takes.
---@return string
function Usage:html() end

---Returns the report as PDF.
---@return string
function Usage:pdf() end

---Returns every sample behind the figures, as CSV.
---@return string
function Usage:samples() end

---Writes the report to a file in the data folder, in the format of its extension.
---@param file string
---@param format? "text"|"csv"|"json"|"html"|"pdf"|"samples"
function Usage:save(file, format) end

---Computes a report.
---@param options report.Options
---@return report.Usage
function report.usage(options) end
