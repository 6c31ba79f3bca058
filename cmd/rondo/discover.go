package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/generate/discover"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

func init() { commands = append(commands, discoverCommand) }

type discoverFlags struct {
	discover.Request
	name, every, timeout string
	retries, rate        int

	// The names of the secrets that hold the community and the passwords.
	communitySecret, authSecret, privSecret string

	hostsByName map[string]string // of the monitors that have been printed
}

func discoverCommand() *cobra.Command {
	f := discoverFlags{hostsByName: map[string]string{}}
	command := &cobra.Command{
		Use:   "discover [flags] [COMMUNITY@]HOST|RANGE[:PORT]...",
		Short: "Look at a device over SNMP, and print the script that monitors its ports",
		Long: `Look at a device over SNMP, and print the script that monitors its ports.

A RANGE is a network such as 192.0.2.0/24, or FIRST-LAST, of up to 65,536
addresses. Those that are silent are counted and left out.`,
		Example: `  rondo discover public@192.0.2.1 > scripts/core1.lua
  rondo discover --community-secret CORE_COMMUNITY core1 core2
  rondo discover --rate 20 public@192.0.2.0/24 > scripts/office.lua
  rondo discover --user ops --auth SHA256 --auth-secret AUTH --priv-secret PRIV core1`,
		RunE: f.run,
	}

	flags := command.Flags()
	flags.StringVarP(&f.Version, "version", "v", "", "the SNMP `version`: 1, 2c or 3 (default: 3 with a user, else 2c and then 1)")
	flags.StringVarP(&f.Community, "community", "c", "public", "the `community`")
	flags.StringVar(&f.communitySecret, "community-secret", "", "take the community from the secret of this `name`, also in the script")
	flags.StringVarP(&f.User, "user", "u", "", "the SNMPv3 `user`")
	flags.StringVar(&f.Auth, "auth", "", "the auth `protocol`: MD5, SHA (default), SHA224, SHA256, SHA384 or SHA512")
	flags.StringVar(&f.AuthPassword, "auth-password", "", "the auth `password`")
	flags.StringVar(&f.authSecret, "auth-secret", "", "take the auth password from the secret of this `name`")
	flags.StringVar(&f.Priv, "priv", "", "the privacy `protocol`: DES, AES (default), AES192, AES256, AES192C or AES256C")
	flags.StringVar(&f.PrivPassword, "priv-password", "", "the privacy `password`")
	flags.StringVar(&f.privSecret, "priv-secret", "", "take the privacy password from the secret of this `name`")
	flags.StringVar(&f.Context, "context", "", "the SNMPv3 `context`")
	flags.StringVar(&f.Source, "source", "", "the local `address` to send from")
	flags.BoolVar(&f.AnySender, "any-sender", false, "accept replies from another address or port")
	flags.StringVar(&f.timeout, "timeout", "", "the `time` to wait for each attempt (default 2s)")
	flags.Var(decimal(&f.retries, 2), "retries", "how many more `times` to send a request")
	flags.Var(decimal(&f.rate, defaultSweepRate), "rate", "how many `addresses` of a range to start on in a second")
	flags.StringVar(&f.name, "name", "", "the `name` of the monitor and its folder (default: the device's own)")
	flags.StringVar(&f.every, "every", "5m", "the `interval` between polls")
	flags.BoolVar(&f.All, "all", false, "select all ports, also loopbacks and those that are down")

	return command
}

func (f *discoverFlags) run(command *cobra.Command, hosts []string) error {
	if len(hosts) == 0 {
		return errors.New("name the device, as in: rondo discover public@192.0.2.1")
	}

	if err := f.complete(command); err != nil {
		return err
	}

	named, swept, err := f.requests(hosts)
	if err != nil {
		return err
	}
	if len(named)+len(swept) > 1 && f.name != "" {
		return errors.New("--name goes with one device")
	}

	var failures []error

	for _, request := range named {
		device, err := discover.Look(command.Context(), request)
		if err != nil {
			failures = append(failures, err)
			continue
		}

		f.print(command, device)
	}

	if len(swept) > 0 {
		failures = append(failures, f.sweep(command, swept))
	}

	return errors.Join(failures...)
}

// print writes a device's script, under a name that no earlier one has.
func (f *discoverFlags) print(command *cobra.Command, device *discover.Device) {
	if len(f.hostsByName) > 0 {
		fmt.Fprintln(command.OutOrStdout())
	}

	wanted := cmp.Or(f.name, device.Name)
	device.Name = wanted

	for n := 2; f.hostsByName[device.Name] != ""; n++ {
		device.Name = fmt.Sprint(wanted, "-", n)
	}

	f.hostsByName[device.Name] = device.Host
	fmt.Fprint(command.OutOrStdout(), device.Script())

	// A router answers on each of its addresses, and would be counted twice in every sum.
	if device.Name != wanted {
		fmt.Fprintf(command.ErrOrStderr(), "warning: %s and %s are both called %s; if they are one device, remove %s\n",
			f.hostsByName[wanted], device.Host, wanted, device.Name)
	}

	if warning := device.Warning(); warning != "" {
		fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
	}
}

// complete fills in the request from the flags that need reading.
func (f *discoverFlags) complete(command *cobra.Command) (err error) {
	f.Every, err = duration.Parse(f.every)
	if err != nil || f.Every == 0 || f.Every%time.Second != 0 {
		return fmt.Errorf("--every is %q; it must be whole seconds, such as 60 or 5m", f.every)
	}

	f.Timeout, err = duration.Parse(cmp.Or(f.timeout, "0"))
	if err != nil {
		return fmt.Errorf("--timeout: %w", err)
	}

	if f.rate < 1 || f.rate > maxSweepRate {
		return fmt.Errorf("--rate must be from 1 to %d addresses a second", maxSweepRate)
	}

	if f.retries < 0 {
		return errors.New("--retries cannot be negative")
	}
	if command.Flags().Changed("retries") {
		f.Attempts = f.retries + 1
	}

	f.Secrets = map[string]string{
		"community":     f.communitySecret,
		"auth_password": f.authSecret,
		"priv_password": f.privSecret,
	}

	passwords := map[string]*string{
		"community":     &f.Community,
		"auth_password": &f.AuthPassword,
		"priv_password": &f.PrivPassword,
	}

	for _, option := range slices.Sorted(maps.Keys(passwords)) {
		if f.Secrets[option] == "" {
			continue
		}

		value, err := secret.Lookup(f.Secrets[option])
		if err != nil {
			return err
		}

		*passwords[option] = value.Reveal()
	}

	return nil
}

// requestFor takes "community@host", as cfgmaker does.
func (f *discoverFlags) requestFor(host string) discover.Request {
	request := f.Request
	at := strings.LastIndexByte(host, '@')
	request.Host = host[at+1:]

	if at >= 0 {
		request.Community = host[:at]
		request.Secrets = map[string]string{"auth_password": f.authSecret, "priv_password": f.privSecret}
	}

	return request
}
