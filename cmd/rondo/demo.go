package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/examples"
	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/daemon"
)

func init() { commands = append(commands, demoCommand) }

func demoCommand() *cobra.Command {
	var listen string
	command := &cobra.Command{
		Use:   "demo [flags]",
		Short: "Show rondo at work on a simulated network and this machine",
		Long: `Show rondo at work on a simulated network and this machine.

A script polls three devices at two sites over SNMP on loopback every five
seconds. Their past is simulated too. Everything lives in a temporary folder,
which is removed when the demo stops.`,
		Example: "  rondo demo\n  rondo demo --listen 127.0.0.1:9000",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			options := daemon.Options{
				Config: config.Default(),
				Stdout: command.OutOrStdout(),
				Stderr: command.ErrOrStderr(),
			}

			options.Log, _ = newLogger(options.Stderr, "error", "text") // both are valid

			if listen == "" {
				listen = usualOrFree(options.Config.Web.Listen)
			}

			if err := config.CheckListen(listen); err != nil {
				return fmt.Errorf("--listen: %w", err)
			}

			options.Config.Web.Listen = listen

			return demo(command.Context(), options)
		},
	}

	command.Flags().StringVar(&listen, "listen", "", "the `address` of the pages (default 127.0.0.1:8080, or a free port if that is taken)")

	return command
}

// usualOrFree returns the usual address, or any free port if that one is taken.
func usualOrFree(usual string) string {
	listener, err := net.Listen("tcp", usual)
	if err != nil {
		return "127.0.0.1:0"
	}

	listener.Close()

	return usual
}

func demo(ctx context.Context, options daemon.Options) (err error) {
	// A closed terminal must not leave the folder behind either.
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()

	dir, err := os.MkdirTemp("", "rondo-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	network := newDemoNetwork(time.Now)

	var addresses []string

	for _, router := range network {
		device, err := agent.Listen("127.0.0.1:0", router)
		if err != nil {
			return err
		}
		defer device.Close()

		addresses = append(addresses, device.Addr())

		if err := os.Setenv(router.variable, device.Addr()); err != nil {
			return err
		}
	}

	script := filepath.Join(dir, "demo.lua")
	options.Config.Data = dir
	options.Config.Web.Notice = "Demo: the network and its history are simulated. The figures of this machine are real."
	options.Config.UseScripts([]string{filepath.Base(script)})

	if err := os.WriteFile(script, []byte(examples.Demo), 0o644); err != nil {
		return err
	}

	if err := os.Chdir(dir); err != nil {
		return err
	}

	var failed error
	err = serve(ctx, options, func(url string) { // the script has loaded, and no job has run
		for _, router := range network {
			failed = router.writeHistory(ctx, dir, time.Now())
			if failed != nil {
				stop()
				return
			}
		}

		fmt.Fprintf(options.Stdout, "rondo is polling a simulated router at %s, two more simulated devices, and this machine.\n\n    %s\n\n"+
			"The script is %s; change it, and it reloads.\nCtrl-C stops the demo and removes that folder.\n", addresses[0], url, script)
	})

	if errors.Is(failed, context.Canceled) {
		failed = nil
	}

	return errors.Join(failed, err)
}
