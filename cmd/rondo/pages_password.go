package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/term"
)

func init() { commands = append(commands, passwordCommand) }

func passwordCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "password",
		Short: "Hash a password for the pages",
		Long: `Ask for a password, and print the line to put under [web] in rondo.toml.

Without a terminal, the password is the first line of standard input.`,
		Example: "  rondo password\n  rondo password < password.txt",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			password, err := readPassword(command.ErrOrStderr())
			if err != nil {
				return err
			}
			if password == "" || len(password) > 72 {
				return errors.New("the password must have from 1 to 72 bytes")
			}

			hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
			if err == nil {
				fmt.Fprintf(command.OutOrStdout(), "password_hash = %q\n", hash)
			}

			return err
		},
	}
}

func readPassword(prompts io.Writer) (string, error) {
	terminal := int(os.Stdin.Fd())
	if !term.IsTerminal(terminal) {
		line, err := bufio.NewReader(io.LimitReader(os.Stdin, 1024)).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}

		return strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\uFEFF"), err
	}

	var typed [2]string
	for i, prompt := range []string{"Password: ", "Once more: "} {
		fmt.Fprint(prompts, prompt)
		password, err := term.ReadPassword(terminal)
		fmt.Fprintln(prompts)

		if err != nil {
			return "", err
		}

		typed[i] = string(password)
	}

	if typed[0] != typed[1] {
		return "", errors.New("the two passwords differ")
	}

	return typed[0], nil
}
