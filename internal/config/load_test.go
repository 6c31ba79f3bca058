package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func writeFiles(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())

	for path, content := range files {
		if os.MkdirAll(filepath.Dir(path), 0o755) != nil || os.WriteFile(path, []byte(content), 0o644) != nil {
			t.Fatal("cannot write", path)
		}
	}
}

func TestPathsAreRelativeToTheFile(t *testing.T) {
	t.Setenv("SMTP_PASSWORD", "hunter22")

	writeFiles(t, map[string]string{
		"etc[1]/rondo.toml": "\xef\xbb\xbfdata = 'db'\r\nscripts = ['s/*.lua', 's/b.lua', 'missing.lua']\r\ntimezone = 'Europe/Zurich'\r\n" +
			"[snmp]\r\nmibs = ['mibs', '/mibs']\r\n[mail]\r\nserver = 'localhost'\r\nfrom = 'a@example.com'\r\nuser = 'a'\r\npassword = { secret = 'SMTP_PASSWORD' }\r\n",
		"etc[1]/s/a.lua": "", "etc[1]/s/b.lua": "", "etc[1]/s/a_test.lua": "", "etc[1]/s/.#a.lua": "",
	})

	c, err := Load("etc[1]/rondo.toml")
	if err != nil {
		t.Fatal(err)
	}
	if c.Data != "etc[1]/db" || c.Zone.String() != "Europe/Zurich" || c.Mail.Password.Reveal() != "hunter22" ||
		!slices.Equal(c.SNMP.MIBs, []string{"etc[1]/mibs", "/mibs"}) || c.Web.Listen != "127.0.0.1:8080" {
		t.Errorf("%+v", c)
	}

	if got := strings.Join(c.ScriptFiles(), " "); got != "etc[1]/s/a.lua etc[1]/s/b.lua etc[1]/missing.lua" {
		t.Errorf("scripts: %s", got)
	}

	if got, err := c.TestFiles(nil); err != nil || !slices.Equal(got, []string{"etc[1]/s/a_test.lua"}) {
		t.Errorf("tests: %v, %v", got, err)
	}

	c.UseScripts([]string{"etc[1]/s/b.lua", "etc[1]/s/a_test.lua", "*/s/a*"})

	if got := strings.Join(c.ScriptFiles(), " "); got != "etc[1]/s/b.lua etc[1]/s/a.lua" {
		t.Errorf("scripts from the command line: %s", got)
	}
}

func TestOnlyANamedFileMustExist(t *testing.T) {
	writeFiles(t, nil)

	if c, err := Load(""); err != nil || c.Data != "." {
		t.Errorf("got %+v, %v", c, err)
	}

	if _, err := Load(FileName); err == nil {
		t.Error("no error")
	}
}

func TestErrorsPointAtTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"\nscirpts = []":                      `x.toml:2: unknown key "scirpts"; did you mean "scripts"?`,
		"Data = 'a'":                          `x.toml:1: unknown key "Data"; did you mean "data"?`,
		"[web]\n\nlisen = ':1'":               `x.toml:3: unknown key "web.lisen"; did you mean "listen"?`,
		"web = { lisen = ':1' }":              `x.toml:1: unknown key "web.lisen"`,
		"[wbe]\nlisten = ':1'":                `x.toml:1: unknown key "wbe"; did you mean "web"?`,
		"[web]\ndata = 'a'":                   `x.toml:2: unknown key "web.data"; it belongs at the top`,
		"listen = ':1'":                       `it belongs under [web]`,
		"scripts = 'a.lua'":                   `x.toml:1: scripts must be a list`,
		"scripts = ['[']":                     `x.toml:1: scripts: "[" is not a file name`,
		"[web]\nlisten = 8080":                `x.toml:2: web.listen must be a string`,
		"[web]\nlisten = 'localhost'":         `"localhost" is not an address and a port`,
		"timezone = 'CEST'":                   `x.toml:1: unknown time zone "CEST"`,
		"data = 'a'\ndata = 'b'":              `x.toml:2: `,
		"[mail]\npassword = hunter22":         `x.toml:2: mail.password must be a string in quotes`,
		"[mail]\npassword = {secret='UNSET'}": `x.toml:2: the secret UNSET is not set`,
	} {
		if _, err := (file{"x.toml", text}).parse(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%q\n got %v\nwant %s", text, err, want)
		}
	}
}
