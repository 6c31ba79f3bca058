package notify

import (
	"mime"
	"strings"
	"time"
)

const (
	// maxChatLines is as many series as anyone reads in a chat.
	maxChatLines = 30

	// maxChatBytes leaves room for the last line and the link within 4,000 bytes.
	// Slack splits a longer message; Telegram and ntfy take 4,096.
	maxChatBytes = 2900
)

// chatText returns a whole message, with its link on the last line.
func (e Event) chatText(escape func(string) string) string {
	lines := e.lines(maxChatLines, maxChatBytes, escape)
	if link := e.link(); link != "" {
		lines = append(lines, escape(link))
	}

	return strings.Join(lines, "\n")
}

// slackEscaper disarms mentions and links, such as <!channel>. Slack reads those
// even with its markup turned off.
var slackEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// Slack is the Format of an incoming webhook.
func Slack(event Event, _ time.Time) []Request {
	return []Request{jsonRequest(object{
		"text":         event.chatText(slackEscaper.Replace),
		"mrkdwn":       false,
		"unfurl_links": false,
		"unfurl_media": false,
	})}
}

// Telegram returns the Format of a bot's sendMessage. With no parse_mode, text is plain.
func Telegram(chatID string) Format {
	return func(event Event, _ time.Time) []Request {
		return []Request{jsonRequest(object{
			"chat_id":                  chatID,
			"text":                     event.chatText(unescaped),
			"disable_web_page_preview": true,
		})}
	}
}

// Ntfy returns the Format of a POST to a topic. The priority is that of events that fire.
func Ntfy(priority string) Format {
	const maxTitle = 200

	return func(event Event, _ time.Time) []Request {
		header := map[string]string{
			"Content-Type": "text/plain; charset=utf-8",
			"Title":        mime.BEncoding.Encode("utf-8", oneLine(event.Name, maxTitle)),
			"Priority":     "default",
		}

		if event.Firing {
			header["Priority"] = priority
		}
		if link := event.link(); link != "" {
			header["Click"] = link
		}

		return []Request{{Header: header, Body: []byte(event.chatText(unescaped))}}
	}
}

// markdownEscaper is for a TextBlock, which is always read as Markdown.
var markdownEscaper = strings.NewReplacer(
	`\`, `\\`, "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "`", "\\`", "~", `\~`, "<", `\<`, "&", `\&`, "{", `\{`)

// Teams is the Format of a workflow's webhook, which takes an Adaptive Card.
func Teams(event Event, _ time.Time) []Request {
	// Teams takes 28 kB, and JSON may need six bytes for one.
	const maxBytes = 3000

	var blocks []object
	for _, line := range event.lines(maxChatLines, maxBytes, markdownEscaper.Replace) {
		blocks = append(blocks, object{"type": "TextBlock", "text": line, "wrap": true})
	}

	heading := blocks[0]
	heading["weight"] = "Bolder"
	heading["color"] = "Good"

	if event.Firing {
		heading["color"] = "Attention"
	}

	card := object{"type": "AdaptiveCard", "version": "1.2", "body": blocks}
	if link := event.link(); link != "" {
		card["actions"] = []object{{"type": "Action.OpenUrl", "title": "Open in rondo", "url": link}}
	}

	return []Request{jsonRequest(object{
		"type":        "message",
		"attachments": []object{{"contentType": "application/vnd.microsoft.card.adaptive", "content": card}},
	})}
}
