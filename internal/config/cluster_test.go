package config

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestCluster(t *testing.T) {
	config, err := file{"etc/rondo.toml", "[cluster]\nnats = ['a:1, tls://b', 'nats://me:hunter22@c']\nnode = 'z-1'\nroles = ['poll']\nspool_size = '1.5 GB'\nca_file = 'ca.pem'"}.parse()
	if err != nil {
		t.Fatal(err)
	}

	c := config.Cluster
	if !c.Enabled || !c.Polls || c.Stores || len(c.NATS.URLs) != 3 || c.NATS.URLs[0].Reveal() != "nats://a:1" || c.SpoolBytes != 1.5e9 ||
		c.StreamBytes != 2<<30 || c.LeaseTime != 10*time.Second || c.CAFile != "etc/ca.pem" || strings.Contains(fmt.Sprintf("%+v", c), "hunter22") {
		t.Errorf("%+v", c)
	}
	if Default().Cluster.Enabled {
		t.Error("a cluster without the table")
	}
}

func TestClusterErrors(t *testing.T) {
	const start = "nats = 'a'\n"

	for text, want := range map[string]string{
		"":                                 "rondo.toml:1: cluster: nats is missing",
		"nats = 4222":                      "rondo.toml:2: cluster.nats must be a URL",
		"nats = 'nats://me:hunter22%@a'":   "server 1 is not a URL",
		"nats = ['a', 'http://b']":         "server 2 is not a URL",
		start + "token = hunter22":         "cluster.token must be a string",
		start + "node = 'a.b'":             `rondo.toml:3: cluster.node: "a.b" must be`,
		start + "roles = ['pol']":          `unknown role "pol"`,
		start + "roles = []":               `name "poll", "store" or both`,
		start + "replicas = 7":             "from 1 to 5",
		start + "lease = '0s'":             "must be from 1s to 1h",
		start + "spool_size = '100'":       "must be a size",
		start + "stream_size = 'NaN GiB'":  "must be a size",
		start + "password = 'hunter22'":    "it needs a user",
		start + "cert_file = 'client.pem'": "it needs a key_file",
	} {
		_, err := file{"rondo.toml", "[cluster]\n" + text}.parse()
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter22") {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
