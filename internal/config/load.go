package config

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/timezone"
)

// FileName is what Load looks for in the working folder.
const FileName = "rondo.toml"

const maxFileSize = 1 << 20

// Load reads the file at path. With no path it reads rondo.toml if there is one,
// and otherwise returns the defaults.
func Load(path string) (*Config, error) { return load(path, false) }

// LoadWithoutSecrets is Load for where the named secrets need not be at hand.
// Each has its own name for a value.
func LoadWithoutSecrets(path string) (*Config, error) { return load(path, true) }

func load(path string, withoutSecrets bool) (*Config, error) {
	optional := path == ""
	if optional {
		path = FileName
	}

	text, err := textfile.Read(path, maxFileSize)
	if optional && errors.Is(err, fs.ErrNotExist) {
		return Default(), nil
	}
	if err != nil {
		return nil, err
	}

	if withoutSecrets {
		text = secretsAsNames(text)
	}

	return file{path: path, text: text}.parse()
}

// secretsAsNames replaces each { secret = "NAME" } with "NAME". The lines stay
// where they are, for errors to point to.
func secretsAsNames(text string) string {
	reference := regexp.MustCompile(`\{[ \t]*secret[ \t]*=[ \t]*("[^"\n]*"|'[^'\n]*')[ \t]*\}`)
	return reference.ReplaceAllString(text, "$1")
}

// file is a configuration file, for errors that point into it.
type file struct {
	path string
	text string
}

func (f file) parse() (*Config, error) {
	// Names are checked before values, since a misspelt one explains most else.
	keys, err := toml.Decode(f.text, new(map[string]any))
	if err != nil {
		return nil, f.decodeError(err)
	}

	for _, key := range keys.Keys() {
		if err := checkKey(reflect.TypeFor[Config](), key, keys.Type(key...)); err != nil {
			return nil, f.errorAt(key, err)
		}
	}

	config := Default()
	config.Path = f.path
	config.Cluster.Enabled = keys.IsDefined("cluster")

	if _, err := toml.Decode(f.text, config); err != nil {
		return nil, f.decodeError(err)
	}

	if err := f.resolve(config); err != nil {
		return nil, err
	}

	return config, nil
}

// resolve checks the values. Paths in the file are relative to its folder.
func (f file) resolve(config *Config) (err error) {
	dir := filepath.Dir(f.path)

	if isUnexpanded(dir, config.Data) {
		return f.errorAt(toml.Key{"data"}, fmt.Errorf("data: the start of %q stands for nothing here; give the full path", config.Data))
	}

	config.Data = Path(dir, config.Data)

	for i, pattern := range config.Scripts {
		if _, err := filepath.Match(pattern, ""); err != nil || pattern == "" {
			return f.errorAt(toml.Key{"scripts"}, fmt.Errorf("scripts: %q is not a file name or a pattern", pattern))
		}

		config.Scripts[i] = within(escapePattern(dir), expandStart(strings.TrimSpace(pattern)))
	}

	for i, path := range config.SNMP.MIBs {
		config.SNMP.MIBs[i] = Path(dir, path)
	}

	if config.Timezone != "" {
		config.Zone, err = timezone.Load(config.Timezone)
		if err != nil {
			return f.errorAt(toml.Key{"timezone"}, err)
		}
	}

	if err := f.resolveWeb(&config.Web, dir); err != nil {
		return err
	}

	if err := config.Mail.resolve(dir); err != nil {
		return f.errorAt(toml.Key{"mail"}, err)
	}

	if err := f.resolveStore(&config.Store); err != nil {
		return err
	}

	if err := f.resolveRRDCached(&config.RRDCached, dir); err != nil {
		return err
	}

	return f.resolveCluster(&config.Cluster, dir)
}

// CheckListen checks the form of an address to listen on.
func CheckListen(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}

	if err != nil {
		return fmt.Errorf(`%q is not an address and a port, such as "127.0.0.1:8080"`, address)
	}

	return nil
}
