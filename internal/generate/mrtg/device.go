package mrtg

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// access reads [community@]host[:port[:timeout[:retries[:backoff[:version]]]]][|function].
func (im *importer) access(t *target, address string) (config snmp.Config, err error) {
	config.Community = "public"
	if at := strings.LastIndexByte(address, '@'); at >= 0 {
		if indexUnescaped(address[:at], "@") >= 0 {
			im.notes.add(t.at("target"), "all before the last @ is taken for the community; if this is arithmetic, put spaces around its operators")
		}

		config.Community = strings.NewReplacer(`\ `, " ", `\@`, "@").Replace(address[:at])
		address = address[at+1:]
	}

	if strings.Contains(address, "|") {
		return config, errors.New("it calls a Perl conversion function; write that as a compute function")
	}
	if strings.ContainsAny(address, "+*/()") {
		return config, errors.New("its arithmetic needs a space after the host")
	}

	bracket := strings.IndexByte(address, ']') + 1
	parts := append(strings.Split(address[bracket:], ":"), "", "", "", "", "")
	config.Host = address[:bracket] + parts[0]
	im.setPort(t, &config, parts[1])

	config.Version = map[string]string{"": "1", "1": "1", "2": "2c", "2c": "2c", "3": "3"}[strings.ToLower(parts[5])]
	if config.Version == "" {
		return config, errors.New("its SNMP version is not 1, 2 or 3")
	}

	options := map[string]option{"timeout": {parts[2], t.at("target")}, "retries": {parts[3], t.at("target")}, "backoff": {parts[4], t.at("target")}}
	maps.Copy(options, im.snmpOptions(im.global))
	maps.Copy(options, im.snmpOptions(t.section))

	if err := im.applyOptions(&config, options); err != nil {
		return config, err
	}

	if im.global.yes("singlerequest") {
		config.MaxValues = 1
	}
	if strings.ContainsFunc(config.Community+config.AuthPassword+config.PrivPassword, func(r rune) bool { return r > unicode.MaxASCII }) {
		im.notes.add(t.at("target"), "the community or a password is not ASCII; it is written in UTF-8, which the device may not expect")
	}

	_, err = snmp.New(config)
	return config, err
}

// setPort reads port[!local address[!local port]].
func (im *importer) setPort(t *target, config *snmp.Config, text string) {
	parts := append(strings.Split(text, "!"), "", "")
	if parts[0] != "" && parts[0] != "161" {
		config.Host += ":" + parts[0]
	}

	if _, err := netip.ParseAddr(parts[1]); err == nil {
		config.Source = parts[1]
	} else if parts[1] != "" {
		im.notes.add(t.at("target"), "the local name is left out: give the device its address as source")
	}

	if parts[2] != "" {
		im.notes.add(t.at("target"), "the local port is left out: rondo polls from any free one")
	}
}

type option struct {
	value string
	at    place
}

// snmpOptions reads a Perl hash, as in: username=>'ops', retries => 2
func (im *importer) snmpOptions(s section) map[string]option {
	options := map[string]option{}
	for text := s.take("snmpoptions"); strings.Trim(text, ", ") != ""; {
		key, rest, ok := strings.Cut(text, "=>")
		key = strings.ToLower(strings.Trim(key, "-,'\" \t"))
		if !ok || strings.Trim(key, "abcdefghijklmnopqrstuvwxyz_0123456789") != "" {
			im.notes.add(s.at("snmpoptions"), "the rest of SnmpOptions is left out: it is not key => value")
			break
		}

		var value string
		value, text = cutPerlValue(strings.TrimSpace(rest))
		options[key] = option{value: value, at: s.at("snmpoptions")}
	}

	return options
}

func cutPerlValue(text string) (value, rest string) {
	if text == "" || (text[0] != '\'' && text[0] != '"') {
		value, rest, _ = strings.Cut(text, ",")
		return strings.TrimSpace(value), rest
	}

	var out []byte
	for i := 1; i < len(text); i++ {
		if text[i] == text[0] {
			return string(out), text[i+1:]
		}
		if text[i] == '\\' && i+1 < len(text) && (text[0] == '"' || text[i+1] == '\'' || text[i+1] == '\\') {
			i++
		}

		out = append(out, text[i])
	}

	return string(out), ""
}

func (im *importer) applyOptions(config *snmp.Config, options map[string]option) error {
	var user snmp.Config
	texts := map[string]*string{
		"username": &user.User, "authprotocol": &user.Auth, "authpassword": &user.AuthPassword, "privprotocol": &user.Priv,
		"privpassword": &user.PrivPassword, "contextname": &user.Context, "contextengineid": &user.ContextEngineID,
	}

	for _, key := range slices.Sorted(maps.Keys(options)) {
		switch o := options[key]; {
		case o.value == "":
		case texts[key] != nil:
			*texts[key] = o.value
		case key == "authkey" || key == "privkey":
			if config.Version == "3" && options[key[:4]+"password"].value == "" {
				return fmt.Errorf("it has an %s, and rondo needs the password that the key was made from", key)
			}
		case !applyTuning(config, key, o.value):
			im.notes.add(o.at, "the SNMP option %s is left out: rondo has no such setting, or not with this value", key)
		}
	}

	if config.Version == "3" {
		return setUser(config, user)
	}

	return nil
}

func applyTuning(config *snmp.Config, key, value string) bool {
	number, err := strconv.ParseFloat(value, 64)
	if err != nil {
		return false
	}

	switch key {
	case "timeout":
		if number >= 0.001 && number <= 3600 {
			config.Timeout = time.Duration(number*1000) * time.Millisecond
			return true
		}
	case "retries":
		if number >= 0 && number <= 20 {
			config.Attempts = int(number) + 1
			return true
		}
	case "default_max_repetitions":
		if number >= 1 && number <= 120 {
			config.MaxValues = int(number)
			return true
		}
	case "backoff":
		return number == 1
	case "lenient_source_port_matching", "lenient_source_address_matching", "only_ip_address_matching":
		config.AnySender = config.AnySender || number != 0
		return true
	}

	return false
}

// setUser applies MRTG's defaults, which are weaker than rondo's.
func setUser(config *snmp.Config, user snmp.Config) error {
	config.Community = ""
	config.User = user.User
	config.Context = user.Context
	config.ContextEngineID = user.ContextEngineID

	config.AuthPassword = user.AuthPassword
	if user.AuthPassword != "" {
		config.Auth = strings.ToUpper(cmp.Or(user.Auth, "md5"))
	}

	config.PrivPassword = user.PrivPassword
	if user.PrivPassword != "" {
		config.Priv = strings.NewReplacer("AESCFB128", "AES", "CFB", "").Replace(strings.ToUpper(cmp.Or(user.Priv, "des")))
	}
	if strings.HasPrefix(config.Priv, "3DES") {
		return errors.New("rondo has no 3DES; move the user to AES")
	}

	return nil
}

// deviceList gives each way to reach a host one entry in the script's table.
type deviceList struct {
	names  map[string]string // by declaration
	counts map[string]int    // by host
	lines  []string
}

// name returns the Lua for a device.
func (l *deviceList) name(c snmp.Config) string {
	declaration := "snmp.device" + deviceFields(c).Line()

	if l.names == nil {
		l.names = map[string]string{}
		l.counts = map[string]int{}
	}

	if l.names[declaration] == "" {
		key := c.Host

		l.counts[c.Host]++
		if l.counts[c.Host] > 1 {
			key = fmt.Sprintf("%s (%d)", c.Host, l.counts[c.Host])
		}

		l.names[declaration] = "devices[" + luatext.Quote(key) + "]"
		l.lines = append(l.lines, l.names[declaration]+" = "+declaration+"\n")
	}

	return l.names[declaration]
}

func deviceFields(c snmp.Config) (f luatext.Fields) {
	for _, field := range [][2]string{
		{"host", c.Host}, {"version", c.Version}, {"community", c.Community}, {"user", c.User}, {"auth", c.Auth},
		{"auth_password", c.AuthPassword}, {"priv", c.Priv}, {"priv_password", c.PrivPassword}, {"context", c.Context},
		{"context_engine_id", c.ContextEngineID}, {"source", c.Source},
	} {
		f.Text(field[0], field[1])
	}

	if c.Timeout > 0 {
		f.Text("timeout", duration.Format(c.Timeout))
	}
	if c.Attempts > 0 {
		f.Code("retries", strconv.Itoa(c.Attempts-1))
	}
	if c.MaxValues > 0 {
		f.Code("max_values", strconv.Itoa(c.MaxValues))
	}
	if c.AnySender {
		f.Code("any_sender", "true")
	}

	return f
}
