package notify

import (
	"fmt"
	"html"
	"strings"

	"github.com/rondo-rrd/rondo/internal/mail"
)

// The limits of a mail, which has room for more than a chat.
const (
	maxSubject   = 200
	maxMailLines = 500
	maxMailBytes = 64 << 10
)

// Graph is a picture of one series.
type Graph struct {
	Of  Event
	PNG []byte
}

// Mail returns the message for an event, with no addresses yet.
func Mail(event Event, graphs []Graph) mail.Message {
	message := mail.Message{Subject: oneLine(event.Message, maxSubject)}
	lines := event.lines(maxMailLines, maxMailBytes, unescaped)

	var page strings.Builder

	fmt.Fprintf(&page, "<p><b>%s</b></p>\n", html.EscapeString(lines[0]))

	for _, line := range lines[1:] {
		fmt.Fprintf(&page, "<div>%s</div>\n", html.EscapeString(line))
	}

	for i, graph := range graphs {
		name := fmt.Sprintf("graph%d.png", i+1)
		message.Inline = append(message.Inline, mail.File{Name: name, Data: graph.PNG})

		fmt.Fprintf(&page, "<p><img src=\"cid:%s\" alt=\"%s\"></p>\n",
			name, html.EscapeString(oneLine(graph.Of.File, maxLine)))
	}

	if link := event.link(); link != "" {
		lines = append(lines, "", link)

		fmt.Fprintf(&page, "<p><a href=\"%s\">Open in rondo</a></p>\n", html.EscapeString(link))
	}

	message.Text = strings.Join(lines, "\n") + "\n"
	message.HTML = page.String()

	return message
}
