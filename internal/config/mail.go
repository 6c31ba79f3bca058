package config

import (
	"github.com/rondo-rrd/rondo/internal/mail"
)

// Mail is the [mail] table.
type Mail struct{ mail.Config }

// resolve checks the table, and makes its paths relative to dir, the folder of the file.
func (m *Mail) resolve(dir string) error {
	if m.CAFile != "" {
		m.CAFile = Path(dir, m.CAFile)
	}

	return m.Validate()
}
