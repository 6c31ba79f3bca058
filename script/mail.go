package script

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/mail"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

func init() {
	register(func(b *binder) { b.function("mail.send", mailSend) })
}

// mailServerOptions are those that mailConfig reads.
var mailServerOptions = []string{"server", "user", "password", "tls", "ca_file", "timeout", "helo"}

func mailSend(c *call) int {
	messageOptions := []string{"to", "cc", "bcc", "from", "reply_to", "subject", "text", "html", "attach", "inline"}
	o := c.arg(1).options(slices.Concat(messageOptions, mailServerOptions)...)

	config := mailConfig(o)

	message := mail.Message{
		To:      o.get("to").texts(),
		Cc:      o.get("cc").texts(),
		Bcc:     o.get("bcc").texts(),
		From:    o.optionalText("from"),
		ReplyTo: o.optionalText("reply_to"),
		Subject: o.get("subject").text(),
		Text:    o.optionalText("text"),
		HTML:    o.optionalText("html"),
		Attach:  mailFiles(o.get("attach")),
		Inline:  mailFiles(o.get("inline")),
	}

	c.check(config.Validate())
	c.sendMail(config, message)

	return 0
}

// sendMail sends a message, except in a test or a dry run.
func (c *call) sendMail(config mail.Config, message mail.Message) {
	env := c.script.env

	switch {
	case c.script.underTest():
		c.check(message.Check())
		fakeMail(c, message)
	case env.DryRun:
		c.check(message.Check())
		recipients := strings.Join(slices.Concat(message.To, message.Cc, message.Bcc), ", ")
		fmt.Fprintf(env.Stdout, "would mail %q to %s\n", secret.Redact(message.Subject), recipients)
	default:
		c.wait(func(ctx context.Context) error { return mail.Send(ctx, config, message) })
		noteSideEffect(c.Context())
	}
}

// mailConfig returns the [mail] table of the configuration, as the call's options
// change it.
func mailConfig(o options) mail.Config {
	config := o.c.script.env.Config.Mail.Config
	if server := o.get("server").or(config.Server).text(); server != config.Server {
		// The configured password is for the configured server alone.
		config = mail.Config{Server: server, From: config.From, Timeout: config.Timeout, Helo: config.Helo}
	}

	config.User = o.get("user").or(config.User).secret().Reveal()
	config.Password = o.get("password").or(config.Password).secret()
	config.TLS = o.get("tls").or(config.TLS).text()
	config.CAFile = o.get("ca_file").or(config.CAFile).text()
	config.Timeout = o.get("timeout").or(config.Timeout).text()
	config.Helo = o.get("helo").or(config.Helo).text()

	return config
}

func mailFiles(byName input) (files []mail.File) {
	for name, content := range byName.entries() {
		files = append(files, mail.File{Name: name, Data: []byte(content.text())})
	}
	return files
}
