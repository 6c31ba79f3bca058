package daemon

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rondo-rrd/rondo/internal/cluster"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

func TestEveryKeyOfTheClusterTableReachesTheNode(t *testing.T) {
	t.Chdir(t.TempDir())

	write(t, config.FileName, `[cluster]
nats = "nats://127.0.0.1:4222"
name = "noc"
node = "zurich-1"
site = "zurich"
roles = ["poll"]
replicas = 3
lease = "20s"
spool_size = "3MiB"
stream_size = "4MiB"
stream_keep = "1h"
user = "rondo"
password = "the password"
token = "the token"
credentials = "a.creds"
nkey_file = "a.nk"
ca_file = "ca.pem"
cert_file = "cert.pem"
key_file = "key.pem"
`)

	loaded, err := config.Load(config.FileName)
	if err != nil {
		t.Fatal(err)
	}

	want := cluster.Settings{
		Name:        "noc",
		Node:        "zurich-1",
		Site:        "zurich",
		Polls:       true,
		Lease:       20 * time.Second,
		SpoolBytes:  3 << 20,
		Replicas:    3,
		StreamBytes: 4 << 20,
		StreamAge:   time.Hour,
		NATS: cluster.NATSSettings{
			URLs:            []secret.Value{secret.New("nats://127.0.0.1:4222")},
			User:            "rondo",
			Password:        secret.New("the password"),
			Token:           secret.New("the token"),
			CredentialsFile: "a.creds",
			NKeyFile:        "a.nk",
			CAFile:          "ca.pem",
			CertFile:        "cert.pem",
			KeyFile:         "key.pem",
		},
	}

	revealed := cmp.Transformer("Reveal", secret.Value.Reveal)
	if diff := cmp.Diff(want, clusterSettings(loaded.Cluster), revealed); diff != "" {
		t.Error(diff)
	}
}
