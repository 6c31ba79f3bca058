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

// maxPasswordBytes is all that bcrypt looks at.
const maxPasswordBytes = 72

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

			if password == "" || len(password) > maxPasswordBytes {
				return fmt.Errorf("the password must have from 1 to %d bytes", maxPasswordBytes)
			}

			hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
			if err != nil {
				return err
			}

			fmt.Fprintf(command.OutOrStdout(), "password_hash = %q\n", hash)

			return nil
		},
	}
}

// readPassword asks twice on a terminal, where the user cannot see a typing error.
func readPassword(prompts io.Writer) (string, error) {
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return readPasswordLine(os.Stdin)
	}

	password, err := promptPassword(prompts, "Password: ")
	if err != nil {
		return "", err
	}

	repeated, err := promptPassword(prompts, "Once more: ")
	if err != nil {
		return "", err
	}

	if password != repeated {
		return "", errors.New("the two passwords differ")
	}

	return password, nil
}

func promptPassword(prompts io.Writer, prompt string) (string, error) {
	fmt.Fprint(prompts, prompt)
	password, err := term.ReadPassword(int(os.Stdin.Fd()))
	fmt.Fprintln(prompts)

	return string(password), err
}

// readPasswordLine returns the first line, without its end or a byte order mark.
func readPasswordLine(input io.Reader) (string, error) {
	const maxLine = 1024

	line, err := bufio.NewReader(io.LimitReader(input, maxLine)).ReadString('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}

	line = strings.TrimRight(line, "\r\n")

	return strings.TrimPrefix(line, "\uFEFF"), nil
}
