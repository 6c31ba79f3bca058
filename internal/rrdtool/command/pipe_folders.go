package command

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
)

// directoryCommand runs words if they are one of pipe mode's own commands.
func (p *pipe) directoryCommand(words []string) (known bool, err error) {
	wanted := 1
	usage := words[0]

	switch words[0] {
	case "cd", "mkdir":
		wanted = 2
		usage += " FOLDER"
	case "pwd", "ls", "quit":
	default:
		return false, nil
	}

	switch {
	case len(words) != wanted:
		err = fmt.Errorf("write it as: %s", usage)
	case words[0] == "cd":
		err = explain("chdir "+words[1]+" ", os.Chdir(words[1]))
	case words[0] == "mkdir":
		err = explain("mkdir "+words[1]+": ", os.Mkdir(words[1], 0o777))
	case words[0] == "pwd":
		var dir string
		dir, err = syscall.Getwd()
		if err == nil {
			fmt.Fprintln(p.out, dir)
		}
	default:
		err = p.listFolder()
	}

	return true, err
}

// explain words a failed system call as C programs do.
func explain(prefix string, err error) error {
	if err == nil {
		return nil
	}

	return capitalizeCause(fmt.Errorf("%s%w", prefix, errors.Unwrap(err)))
}

func (p *pipe) listFolder() error {
	entries, err := os.ReadDir(".")
	if err != nil {
		return err
	}

	fmt.Fprint(p.out, "d .\nd ..\n")

	for _, entry := range entries {
		status, err := os.Stat(entry.Name())
		switch name := entry.Name(); {
		case err != nil || strings.Contains(name, "\n"): // such a name could pass for the end of the answer
		case status.IsDir():
			fmt.Fprintln(p.out, "d", name)
		case strings.HasSuffix(name, ".rrd") || strings.HasSuffix(name, ".RRD"):
			fmt.Fprintln(p.out, "-", name)
		}
	}

	return nil
}
