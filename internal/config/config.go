// Package config reads rondo.toml.
//
// Start reading at Load, which works in three steps. It checks each key against
// the fields of Config (keys.go), decodes the text, and then resolves each table:
// it checks the values, fills in defaults and makes paths usable. A field with the
// tag toml:"-" is no key, but a result of that last step.
//
// Errors name the file, the line and the key (errors.go), and never quote a secret.
//
// Every command reads the configuration, so this package must not import the
// journal or the graph engine.
package config

import "time"

// Config is the content of rondo.toml. Once loaded, its paths are usable from
// the working folder.
type Config struct {
	Data      string    `toml:"data"`
	Scripts   []string  `toml:"scripts"` // patterns, as in a shell
	Timezone  string    `toml:"timezone"`
	Web       Web       `toml:"web"`
	SNMP      SNMP      `toml:"snmp"`
	Store     Store     `toml:"store"`
	RRDCached RRDCached `toml:"rrdcached"`
	Mail      Mail      `toml:"mail"`
	Cluster   Cluster   `toml:"cluster"`

	Path string         `toml:"-"` // of the file; empty when there is none
	Zone *time.Location `toml:"-"` // what Timezone names
}

// SNMP is the [snmp] table.
type SNMP struct {
	MIBs []string `toml:"mibs"` // files and folders
}

// Default returns the settings that hold without a file.
func Default() *Config {
	return &Config{Data: ".", Web: Web{Listen: "127.0.0.1:8080", User: "admin"}, Zone: time.Local}
}
