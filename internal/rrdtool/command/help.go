package command

import (
	"fmt"
	"io"
	"strings"
)

// Synopsis returns the first paragraph of the usage on one line.
func (c *Command) Synopsis() string {
	synopsis, _, _ := strings.Cut(c.Usage, "\n\n")
	return strings.Join(strings.Fields(synopsis), " ")
}

// Help writes how to use the command of that name, or else lists them all.
func Help(w io.Writer, program, name string) {
	if c := Find(name); c != nil {
		fmt.Fprintf(w, "%s\n\nUsage:\n  %s %s %s\n\nExamples:\n%s\n", c.Summary, program, c.Name, c.Usage, c.Example)
		return
	}

	fmt.Fprintf(w, "Usage: %s COMMAND [WORD...]\n\nValid commands:\n", program)

	for _, name := range names() {
		fmt.Fprintf(w, "  %-12s %s\n", name, Find(name).Summary)
	}

	fmt.Fprintf(w, "  %-12s %s\n", "-", "Read commands from standard input, and also cd, mkdir, pwd, ls and quit")
}
