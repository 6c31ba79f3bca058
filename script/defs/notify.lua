---@meta

---Channels for an alert's notify. Dry runs and tests send nothing.
notify = {}

---Delivers an event, and raises an error if that fails.
---@alias notify.Channel fun(event: alert.Event)

---@class notify.Post
---@field timeout? rondo.Duration of one request; default 10 seconds
---@field ca_file? string
---@field cert_file? string
---@field key_file? string
---@field server_name? string
---@field insecure? boolean

---@class notify.Login: notify.Post
---@field user? string|rondo.Secret
---@field password? string|rondo.Secret
---@field bearer? string|rondo.Secret
---@field headers? table<string, string|rondo.Secret>

---@class notify.Mail
---@field to? string|string[]
---@field cc? string|string[]
---@field bcc? string|string[]
---@field from? string default from [mail]
---@field reply_to? string
---@field graph? boolean default true
---@field server? string this and the following are as for mail.send
---@field user? string|rondo.Secret
---@field password? string|rondo.Secret
---@field tls? "auto"|"starttls"|"implicit"|"none"
---@field ca_file? string
---@field helo? string
---@field timeout? rondo.Duration

---@class notify.Webhook: notify.Post
---@field url? string|rondo.Secret

---@class notify.Telegram: notify.Post
---@field token? string|rondo.Secret
---@field chat_id string|integer|rondo.Secret
---@field url? string default "https://api.telegram.org"

---@class notify.Ntfy: notify.Login
---@field url? string|rondo.Secret
---@field priority? "min"|"low"|"default"|"high"|"urgent" of events that fire; default "high"

---@class notify.PagerDuty: notify.Post
---@field routing_key? string|rondo.Secret
---@field severity? "critical"|"error"|"warning"|"info" default "critical"
---@field url? string default "https://events.pagerduty.com"

---@class notify.Alertmanager: notify.Login
---@field url? string|rondo.Secret
---@field labels? table<string, string> added to each alert
---@field expires? rondo.Duration Alertmanager resolves an alert after this long without a reminder; default "1h"

---Returns a channel that mails each event with its graph.
---@param to string|notify.Mail
---@param options? notify.Mail
---@return notify.Channel
function notify.mail(to, options) end

---Returns a channel that posts to an incoming webhook of Slack.
---@param url string|rondo.Secret|notify.Webhook
---@param options? notify.Webhook
---@return notify.Channel
function notify.slack(url, options) end

---Returns a channel that posts a card to a workflow's webhook of Microsoft Teams.
---@param url string|rondo.Secret|notify.Webhook
---@param options? notify.Webhook
---@return notify.Channel
function notify.teams(url, options) end

---Returns a channel that writes to a Telegram chat as a bot.
---@param token string|rondo.Secret|notify.Telegram
---@param options? notify.Telegram
---@return notify.Channel
function notify.telegram(token, options) end

---Returns a channel that publishes to a topic of ntfy.
---@param url string|rondo.Secret|notify.Ntfy with the topic at its end
---@param options? notify.Ntfy
---@return notify.Channel
function notify.ntfy(url, options) end

---Returns a channel that triggers and resolves a PagerDuty alert for each series.
---@param routing_key string|rondo.Secret|notify.PagerDuty
---@param options? notify.PagerDuty
---@return notify.Channel
function notify.pagerduty(routing_key, options) end

---Returns a channel that keeps Prometheus's Alertmanager told of each series that fires.
---@param url string|rondo.Secret|notify.Alertmanager
---@param options? notify.Alertmanager
---@return notify.Channel
function notify.alertmanager(url, options) end

---In a test, returns what channels have posted, oldest first. Those of notify.mail are in fake.mails.
---@return { channel: string, url: string, headers: table<string, string>, body: string, time: integer }[]
function fake.notifications() end
