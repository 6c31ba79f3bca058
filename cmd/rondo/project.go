package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/daemon"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// projectFlags are those of the commands that run scripts.
type projectFlags struct {
	config, data        string
	logLevel, logFormat string
}

func (p *projectFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&p.config, "config", "", "the configuration `file` (default: rondo.toml, if there is one)")
	flags.StringVar(&p.data, "data", "", "the data `folder`, in place of the configured one")
	flags.StringVar(&p.logLevel, "log-level", "info", "the least `level` to log: debug, info, warn or error")
	flags.StringVar(&p.logFormat, "log-format", "text", "the `format` of the log: text or json")
}

// options reads the configuration. Scripts, if any, replace the configured ones.
func (p *projectFlags) options(command *cobra.Command, scripts []string) (daemon.Options, error) {
	log, err := newLogger(command.ErrOrStderr(), p.logLevel, p.logFormat)
	if err != nil {
		return daemon.Options{}, err
	}

	settings, err := config.Load(p.config)
	if err != nil {
		return daemon.Options{}, err
	}

	if p.data != "" {
		settings.Data = config.Path("", p.data)
	}

	settings.UseScripts(scripts)

	return daemon.Options{
		Config: settings,
		Log:    log,
		Stdout: command.OutOrStdout(),
		Stderr: command.ErrOrStderr(),
	}, nil
}

// newLogger returns a logger that blanks out secrets.
func newLogger(w io.Writer, levelName, format string) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(levelName)) != nil {
		return nil, fmt.Errorf("--log-level is %q; choose from debug, info, warn, error", levelName)
	}

	options := &slog.HandlerOptions{Level: level, ReplaceAttr: secret.RedactAttr}
	switch format {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}

	return nil, fmt.Errorf("--log-format is %q; choose from text, json", format)
}

// untilStopped returns a context that SIGINT or SIGTERM ends. A second signal
// ends the process at once.
func untilStopped(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
