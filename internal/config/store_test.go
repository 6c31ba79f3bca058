package config

import (
	"fmt"
	"strings"
	"testing"
)

func TestStoreAndSocket(t *testing.T) {
	for text, want := range map[string]string{
		"[store]\nflush = '30m'\n[rrdcached]\nlisten = 'unix:s.sock'\ncommands = ['flush']": "30m0s unix:etc/s.sock [] [FLUSH] -rw-rw----",
		"[rrdcached]\nlisten = ':42217'\nallow = ['192.0.2.0/24', '::1']\nmode = '600'":     "0s :42217 [192.0.2.0/24 ::1/128] [] -rw-------",

		"[store]\nflush = 'soon'":                                 `:2: store.flush: "soon" is not a duration`,
		"[rrdcached]\nlisten = '0.0.0.0:42217'":                   ":2: rrdcached.listen: 0.0.0.0:42217 is open to other machines",
		"[rrdcached]\nlisten = 'localhost'\nallow = ['lan']":      `:3: rrdcached.allow: "lan" is not an address or a network`,
		"[rrdcached]\nlisten = 'localhost'\ncommands = ['FLSUH']": `did you mean "FLUSH"?`,
	} {
		c, err := file{"etc/rondo.toml", text}.parse()
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(c.Store.Hold, c.RRDCached.Address, c.RRDCached.Networks, c.RRDCached.Commands, c.RRDCached.Permissions)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\ngot  %s\nwant %s", text, got, want)
		}
	}
}
