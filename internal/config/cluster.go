package config

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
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

	// What those say.
	Enabled                 bool          `toml:"-"`
	Polls, Stores           bool          `toml:"-"`
	LeaseTime, StreamAge    time.Duration `toml:"-"`
	SpoolBytes, StreamBytes int64         `toml:"-"`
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

	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, parsed.Scheme) {
		return fmt.Errorf(`cluster.nats: server %d is not a URL such as "nats://10.0.0.5:4222" or "tls://nats.example.com"`, len(s.URLs)+1)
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
		return f.about(errors.New(`nats is missing: write nats = "nats://10.0.0.5:4222"`), "cluster")
	}

	if c.Node == "" {
		host, _ := os.Hostname()
		c.Node, _, _ = strings.Cut(host, ".")
	}

	c.Name = cmp.Or(c.Name, "rondo")
	c.Replicas = cmp.Or(c.Replicas, 1)

	for _, path := range []*string{&c.Credentials, &c.NKeyFile, &c.CAFile, &c.CertFile, &c.KeyFile} {
		if *path != "" {
			*path = within(dir, *path)
		}
	}

	about := func(key string, err error) error { return f.about(err, "cluster", key) }

	return cmp.Or(
		about("name", checkLabel(c.Name)),
		about("node", checkLabel(c.Node)),
		about("roles", c.resolveRoles()),
		about("replicas", unless(c.Replicas >= 1 && c.Replicas <= 5, "NATS keeps from 1 to 5 copies")),
		about("lease", parseSpan(&c.LeaseTime, cmp.Or(c.Lease, "10s"), time.Second, time.Hour)),
		about("stream_keep", parseSpan(&c.StreamAge, cmp.Or(c.StreamKeep, "7d"), 10*time.Minute, 3650*24*time.Hour)),
		about("spool_size", parseSize(&c.SpoolBytes, cmp.Or(c.SpoolSize, "1GiB"))),
		about("stream_size", parseSize(&c.StreamBytes, cmp.Or(c.StreamSize, "2GiB"))),
		about("password", unless(c.Password.IsZero() || c.User != "", "it needs a user")),
		about("cert_file", unless(c.CertFile == "" || c.KeyFile != "", "it needs a key_file")),
		about("key_file", unless(c.KeyFile == "" || c.CertFile != "", "it needs a cert_file")),
	)
}

func unless(right bool, fault string) error {
	if right {
		return nil
	}
	return errors.New(fault)
}

// checkLabel keeps to what NATS takes in the name of a subject, a stream and a key.
func checkLabel(label string) error {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"

	if label == "" || len(label) > 64 || strings.Trim(label, allowed) != "" {
		return fmt.Errorf("%q must be 1 to 64 of a-z, A-Z, 0-9, - and _", label)
	}

	return nil
}

func (c *Cluster) resolveRoles() error {
	known := []string{"poll", "store"}
	if c.Roles == nil {
		c.Roles = known
	}

	for _, role := range c.Roles {
		if !slices.Contains(known, role) {
			return fmt.Errorf("unknown role %q%s", role, suggest.Hint(role, known))
		}
	}

	c.Polls = slices.Contains(c.Roles, "poll")
	c.Stores = slices.Contains(c.Roles, "store")

	return unless(len(c.Roles) > 0, `name "poll", "store" or both`)
}

func parseSpan(span *time.Duration, text string, least, most time.Duration) (err error) {
	*span, err = duration.Parse(text)
	if err == nil && (*span < least || *span > most) {
		err = fmt.Errorf("%q must be from %s to %s", text, duration.Format(least), duration.Format(most))
	}

	return err
}

func parseSize(size *int64, text string) error {
	units := map[string]float64{"mb": 1e6, "gb": 1e9, "tb": 1e12, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40}
	lower := strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRight(lower, "mgtib")
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	bytes := number * units[lower[len(digits):]]
	if err != nil || !(bytes >= 2<<20 && bytes <= 1<<50) {
		return fmt.Errorf(`%q must be a size of 2MiB or more, such as "500MB" or "2GiB"`, text)
	}

	*size = int64(bytes)

	return nil
}
