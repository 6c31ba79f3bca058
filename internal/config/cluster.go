package config

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// Cluster is the [cluster] table.
type Cluster struct {
	NATS       Servers  `toml:"nats"`
	Name       string   `toml:"name"`
	Node       string   `toml:"node"`
	Roles      []string `toml:"roles"`
	Site       string   `toml:"site"`
	Replicas   int      `toml:"replicas"`
	Lease      string   `toml:"lease"`
	SpoolSize  string   `toml:"spool_size"`
	StreamSize string   `toml:"stream_size"`
	StreamKeep string   `toml:"stream_keep"`

	User        string       `toml:"user"`
	Password    secret.Value `toml:"password"`
	Token       secret.Value `toml:"token"`
	Credentials string       `toml:"credentials"`
	NKeyFile    string       `toml:"nkey_file"`
	CAFile      string       `toml:"ca_file"`
	CertFile    string       `toml:"cert_file"`
	KeyFile     string       `toml:"key_file"`

	Enabled     bool          `toml:"-"` // the file has this table
	Polls       bool          `toml:"-"` // from Roles
	Stores      bool          `toml:"-"` // from Roles
	LeaseTime   time.Duration `toml:"-"` // from Lease
	StreamAge   time.Duration `toml:"-"` // from StreamKeep
	SpoolBytes  int64         `toml:"-"` // from SpoolSize
	StreamBytes int64         `toml:"-"` // from StreamSize
}

// Servers are the URLs of NATS servers, which may hold passwords.
type Servers struct{ URLs []secret.Value }

// UnmarshalTOML takes a list, or one string with commas between the URLs.
func (s *Servers) UnmarshalTOML(data any) error {
	list, isList := data.([]any)
	if !isList {
		list = []any{data}
	}

	for _, item := range list {
		text, ok := item.(string)
		if !ok {
			return errors.New(`cluster.nats must be a URL in quotes, or a list of them`)
		}

		for address := range strings.SplitSeq(text, ",") {
			if err := s.add(strings.TrimSpace(address)); err != nil {
				return err
			}
		}
	}

	return nil
}

// add does not quote a faulty URL, since its password could not be told.
func (s *Servers) add(address string) error {
	if !strings.Contains(address, "://") {
		address = "nats://" + address
	}

	schemes := []string{"nats", "tls", "ws", "wss"}

	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || !slices.Contains(schemes, parsed.Scheme) {
		return fmt.Errorf(`cluster.nats: server %d is not a URL such as "nats://10.0.0.5:4222" or "tls://nats.example.com"`,
			len(s.URLs)+1)
	}

	password, hasPassword := parsed.User.Password()
	if !hasPassword {
		password = parsed.User.Username() // a token
	}

	secret.Hide(password)
	s.URLs = append(s.URLs, secret.New(address))

	return nil
}

func (f file) resolveCluster(c *Cluster, dir string) error {
	if !c.Enabled {
		return nil
	}

	if len(c.NATS.URLs) == 0 {
		return f.keyError(toml.Key{"cluster"}, errors.New(`nats is missing: write nats = "nats://10.0.0.5:4222"`))
	}

	if c.Node == "" {
		host, _ := os.Hostname()
		c.Node, _, _ = strings.Cut(host, ".")
	}

	c.Name = cmp.Or(c.Name, "rondo")
	c.Replicas = cmp.Or(c.Replicas, 1)

	for _, path := range []*string{&c.Credentials, &c.NKeyFile, &c.CAFile, &c.CertFile, &c.KeyFile} {
		if *path != "" {
			*path = Path(dir, *path)
		}
	}

	const day = 24 * time.Hour

	return f.resolveTable("cluster", []keyStep{
		{key: "name", run: func() error { return checkLabel(c.Name) }},
		{key: "node", run: func() error { return checkLabel(c.Node) }},
		{key: "roles", run: c.resolveRoles},
		{key: "replicas", run: c.checkReplicas},
		{key: "lease", run: func() (err error) {
			c.LeaseTime, err = parseDuration(cmp.Or(c.Lease, "10s"), time.Second, time.Hour)
			return err
		}},
		{key: "stream_keep", run: func() (err error) {
			c.StreamAge, err = parseDuration(cmp.Or(c.StreamKeep, "7d"), 10*time.Minute, 3650*day)
			return err
		}},
		{key: "spool_size", run: func() (err error) {
			c.SpoolBytes, err = parseSize(cmp.Or(c.SpoolSize, "1GiB"))
			return err
		}},
		{key: "stream_size", run: func() (err error) {
			c.StreamBytes, err = parseSize(cmp.Or(c.StreamSize, "2GiB"))
			return err
		}},
		{key: "password", run: func() error { return needs(!c.Password.IsZero(), "user", c.User) }},
		{key: "cert_file", run: func() error { return needs(c.CertFile != "", "key_file", c.KeyFile) }},
		{key: "key_file", run: func() error { return needs(c.KeyFile != "", "cert_file", c.CertFile) }},
	})
}

// needs refuses a key that is given without another that it depends on.
func needs(given bool, otherKey, otherValue string) error {
	if given && otherValue == "" {
		return fmt.Errorf("it needs a %s", otherKey)
	}

	return nil
}

// checkLabel keeps to what NATS takes in the name of a subject, a stream and a key.
func checkLabel(label string) error {
	const maxLength = 64

	if label == "" || len(label) > maxLength || !consistsOf(label, lettersAndDigits+"-_") {
		return fmt.Errorf("%q must be 1 to %d of a-z, A-Z, 0-9, - and _", label, maxLength)
	}

	return nil
}

func (c *Cluster) resolveRoles() error {
	known := []string{"poll", "store"}
	if c.Roles == nil {
		c.Roles = known
	}

	if len(c.Roles) == 0 {
		return errors.New(`name "poll", "store" or both`)
	}

	for _, role := range c.Roles {
		if !slices.Contains(known, role) {
			return fmt.Errorf("unknown role %q%s", role, suggest.Hint(role, known))
		}
	}

	c.Polls = slices.Contains(c.Roles, "poll")
	c.Stores = slices.Contains(c.Roles, "store")

	return nil
}

func (c *Cluster) checkReplicas() error {
	const most = 5

	if c.Replicas < 1 || c.Replicas > most {
		return fmt.Errorf("NATS keeps from 1 to %d copies", most)
	}

	return nil
}
