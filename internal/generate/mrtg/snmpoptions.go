package mrtg

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// option is the value of one SNMP option, with the line that gave it.
type option struct {
	value string
	at    place
}

// mergeOptions returns the options for a device: the global SnmpOptions, those in
// the target's address, and the target's own SnmpOptions, which override both.
//
// MRTG's manual says that the global ones override the address. They do so only
// with EnableSnmpV3, which selects another SNMP library.
func (im *importer) mergeOptions(t *target, a address) map[string]option {
	options := im.snmpOptions(im.global)
	globalWins := im.global.yes("enablesnmpv3")
	line := t.at("target")

	for key, value := range map[string]string{"timeout": a.timeout, "retries": a.retries, "backoff": a.backoff} {
		global := options[key]

		switch {
		case value == "" || value == global.value:
		case global.value != "" && globalWins:
			im.notes.add(line, "the target's %s is left out: with EnableSnmpV3, the global SnmpOptions override it", key)
		default:
			options[key] = option{value: value, at: line}
		}
	}

	maps.Copy(options, im.snmpOptions(t.section))

	return options
}

// snmpOptions reads a Perl hash, as in: username=>'ops', retries => 2
func (im *importer) snmpOptions(s section) map[string]option {
	options := map[string]option{}
	text := s.take("snmpoptions")

	for strings.Trim(text, ", ") != "" {
		key, rest, ok := strings.Cut(text, "=>")
		key = strings.ToLower(strings.Trim(key, "-,'\" \t"))
		if !ok || strings.Trim(key, lowerCase+digits+"_") != "" {
			im.notes.add(s.at("snmpoptions"), "the rest of SnmpOptions is left out: it is not key => value")
			break
		}

		var value string
		value, text = cutPerlValue(strings.TrimSpace(rest))
		options[key] = option{value: value, at: s.at("snmpoptions")}
	}

	return options
}

// cutPerlValue reads a quoted string, or a bare value up to the next comma.
func cutPerlValue(text string) (value, rest string) {
	if !strings.HasPrefix(text, "'") && !strings.HasPrefix(text, `"`) {
		value, rest, _ = strings.Cut(text, ",")
		return strings.TrimSpace(value), rest
	}

	quote := text[0]

	// Between single quotes, a backslash escapes only the quote and itself.
	canEscape := func(c byte) bool { return quote == '"' || c == '\'' || c == '\\' }

	var out []byte
	for i := 1; i < len(text); i++ {
		if text[i] == quote {
			return string(out), text[i+1:]
		}
		if text[i] == '\\' && i+1 < len(text) && canEscape(text[i+1]) {
			i++
		}

		out = append(out, text[i])
	}

	return string(out), ""
}

// applyOptions puts the options into config, whose Version must be set, and
// notes those that rondo has no setting for.
func (im *importer) applyOptions(config *snmp.Config, options map[string]option) error {
	var user snmp.Config // counts only for version 3
	userFields := map[string]*string{
		"username":        &user.User,
		"authprotocol":    &user.Auth,
		"authpassword":    &user.AuthPassword,
		"privprotocol":    &user.Priv,
		"privpassword":    &user.PrivPassword,
		"authkey":         &user.AuthKey,
		"privkey":         &user.PrivKey,
		"contextname":     &user.Context,
		"contextengineid": &user.ContextEngineID,
	}

	for _, key := range slices.Sorted(maps.Keys(options)) {
		given := options[key]

		switch {
		case given.value == "":
		case userFields[key] != nil:
			*userFields[key] = given.value
		default:
			if !applyTuning(config, key, given.value) {
				im.notes.add(given.at,
					"the SNMP option %s is left out: rondo has no such setting, or not with this value", key)
			}
		}
	}

	if config.Version == "3" {
		return setUser(config, user)
	}

	return nil
}

// applyTuning applies an option whose value is a number. It returns false if
// rondo cannot do what the option asks.
func applyTuning(config *snmp.Config, key, value string) bool {
	const (
		minTimeout     = 0.001 // seconds
		maxTimeout     = 3600
		maxRetries     = 20
		maxRepetitions = 120
	)

	number, err := strconv.ParseFloat(value, 64)
	if err != nil {
		return false
	}

	switch key {
	case "timeout":
		if number >= minTimeout && number <= maxTimeout {
			config.Timeout = time.Duration(number*1000) * time.Millisecond
			return true
		}
	case "retries":
		if number >= 0 && number <= maxRetries {
			config.Attempts = int(number) + 1
			return true
		}
	case "default_max_repetitions":
		if number >= 1 && number <= maxRepetitions {
			config.MaxValues = int(number)
			return true
		}
	case "backoff":
		return number == 1 // which asks for no backoff
	case "lenient_source_port_matching", "lenient_source_address_matching", "only_ip_address_matching":
		config.AnySender = config.AnySender || number != 0
		return true
	}

	return false
}

// setUser gives config a version 3 user. Where no protocol is named it takes
// MRTG's defaults, MD5 and DES, which are weaker than rondo's.
func setUser(config *snmp.Config, user snmp.Config) error {
	config.Community = ""
	config.User = user.User
	config.Context = user.Context
	config.ContextEngineID = user.ContextEngineID

	// As in MRTG, a key is used in preference to a password.
	config.AuthKey = user.AuthKey
	if user.AuthKey == "" {
		config.AuthPassword = user.AuthPassword
	}

	config.PrivKey = user.PrivKey
	if user.PrivKey == "" {
		config.PrivPassword = user.PrivPassword
	}

	if user.AuthKey != "" || user.AuthPassword != "" {
		config.Auth = strings.ToUpper(cmp.Or(user.Auth, "md5"))
	}

	if user.PrivKey != "" || user.PrivPassword != "" {
		protocol := strings.ToUpper(cmp.Or(user.Priv, "des"))
		config.Priv = strings.NewReplacer("AESCFB128", "AES", "CFB", "").Replace(protocol)
	}
	if strings.HasPrefix(config.Priv, "3DES") {
		return errors.New("rondo has no 3DES; move the user to AES")
	}

	return nil
}
