//go:build dist

package packaging

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func TestLintianFindsNoError(t *testing.T) {
	testpeer.Run(t, "lintian", append([]string{"--fail-on", "error"}, built(t, "*.deb")...)...)
}

func TestInstalledGuidesHaveNoBrokenLink(t *testing.T) {
	installed := t.TempDir()
	testpeer.Run(t, "dpkg-deb", "-x", built(t, "*.deb")[0], installed)

	link := regexp.MustCompile(`\]\(([^)#:]+)[)#]`)

	for _, root := range []string{installed, unpack(t, built(t, "*.tar.gz")[0])} {
		links := 0

		err := filepath.WalkDir(root, func(page string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(page) != ".md" {
				return err
			}

			text, err := os.ReadFile(page)

			for _, found := range link.FindAllStringSubmatch(string(text), -1) {
				links++

				if _, err := os.Stat(filepath.Join(filepath.Dir(page), found[1])); err != nil {
					t.Errorf("%s links to %s", strings.TrimPrefix(page, root), found[1])
				}
			}

			return err
		})
		if err != nil || links == 0 {
			t.Errorf("%d links were checked: %v", links, err)
		}
	}
}

// The service may write only its state folder.
func TestDocumentedSocketIsWhereTheServiceMayWrite(t *testing.T) {
	for _, name := range []string{"docs/store.md", "packaging/rondo.toml"} {
		text, err := os.ReadFile(filepath.Join(testpeer.Root(), name))
		if err != nil {
			t.Fatal(err)
		}

		socket := regexp.MustCompile(`listen = "unix:(.*)"`).FindStringSubmatch(string(text))
		if socket == nil || filepath.Dir(socket[1]) != "/var/lib/rondo" {
			t.Errorf("%s has %q", name, socket)
		}
	}
}

func TestFromTheImage(t *testing.T) {
	layout := t.TempDir()
	testpeer.Run(t, "tar", "-xf", built(t, "*-linux-"+runtime.GOARCH+".oci.tar")[0], "-C", layout)

	tag := strings.TrimSpace(testpeer.Run(t, "umoci", "list", "--layout", layout))
	bundle := filepath.Join(t.TempDir(), "bundle")
	testpeer.Run(t, "umoci", "unpack", "--rootless", "--image", layout+":"+tag, bundle)

	runtimeConfig, err := os.ReadFile(filepath.Join(bundle, "config.json"))
	if err != nil || !strings.Contains(string(runtimeConfig), `"uid": 65532`) {
		t.Errorf("the image does not run as its own user: %v\n%s", err, runtimeConfig)
	}

	if _, err := os.Stat(filepath.Join(bundle, "rootfs/etc/ssl/certs/ca-certificates.crt")); err != nil {
		t.Error(err)
	}

	runMainJob(t, filepath.Join(bundle, "rootfs/usr/bin/rondo"))
}
