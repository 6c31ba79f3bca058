package main

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
)

func init() { commands = append(commands, completionCommand, manualCommand) }

// completionCommand stands in for cobra's own, whose help has no examples.
func completionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish",
		Short: "Print the completion script for a shell",
		Example: `  source <(rondo completion bash)
  rondo completion zsh > ~/.zfunc/_rondo
  rondo completion fish > ~/.config/fish/completions/rondo.fish`,
		ValidArgs: []string{"bash", "zsh", "fish"},
		RunE: func(command *cobra.Command, args []string) error {
			root := command.Root()
			out := command.OutOrStdout()

			switch strings.Join(args, " ") {
			case "bash":
				return root.GenBashCompletionV2(out, true)
			case "zsh":
				return root.GenZshCompletion(out)
			case "fish":
				return root.GenFishCompletion(out, true)
			}

			return fmt.Errorf("name the shell: %s", strings.Join(command.ValidArgs, ", "))
		},
	}
}

func manualCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "manual",
		Short:   "Print the manual page, in roff",
		Args:    cobra.NoArgs,
		Example: "  rondo manual | man -l -\n  rondo manual > /usr/local/share/man/man1/rondo.1",
		RunE: func(command *cobra.Command, _ []string) error {
			return writeManual(command.OutOrStdout(), command.Root())
		},
	}
}

const manualTop = `.TH RONDO 1 "" "rondo %s" "User Commands"
.SH NAME
rondo \- poll, store, graph and report on time series
.SH SYNOPSIS
.B rondo
.I command
.RI [ argument ...]
.SH DESCRIPTION
Rondo runs Lua scripts on a schedule. They poll SNMP devices and other sources
and store the readings in RRDtool's file format, and rondo serves graphs and
reports of them. It also answers to RRDtool's commands, under its own name or
through a link named
.BR rrdtool .
`

const manualEnd = `.SH FILES
.TP
.I rondo.toml
The configuration, read from the working folder if it is there.
The system service reads
.IR /etc/rondo/rondo.toml .
.TP
.I /var/lib/rondo
The data folder of the system service.
.SH EXIT STATUS
0 on success, and 1 on failure.
.SH SEE ALSO
The guides in
.IR /usr/share/doc/rondo/docs ,
or in the folder
.I docs
of an archive.
`

// writeManual takes each command's section from its help, so that the two cannot differ.
func writeManual(w io.Writer, root *cobra.Command) error {
	var page bytes.Buffer
	fmt.Fprintf(&page, manualTop, version())

	for _, group := range root.Groups() {
		fmt.Fprintf(&page, ".SH %s\n", strings.ToUpper(strings.TrimSuffix(group.Title, ":")))

		for _, command := range root.Commands() {
			if command.GroupID != group.ID || command.Hidden {
				continue
			}

			var help strings.Builder
			command.SetOut(&help)
			command.HelpFunc()(command, nil)
			fmt.Fprintf(&page, ".SS rondo %s\n.EX\n%s\n.EE\n", roff(command.Name()), roff(strings.TrimSpace(help.String())))
		}
	}

	_, err := io.WriteString(w, page.String()+manualEnd)
	return err
}

// roff keeps text as it is, so that an example can be copied from the page.
func roff(text string) string {
	escapes := strings.NewReplacer(
		`\`, `\e`,
		"-", `\-`,
		"'", `\(aq`,
		"`", `\(ga`,
		"~", `\(ti`,
		"^", `\(ha`,
		"\n.", "\n\\&.", // a dot at the start of a line would be a request
	)

	return escapes.Replace(text)
}
