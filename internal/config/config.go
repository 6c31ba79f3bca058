// Package config reads rondo.toml.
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
