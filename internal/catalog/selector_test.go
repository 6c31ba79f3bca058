package catalog

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func tagsFrom(values map[string]string) Tags {
	var tags Tags
	tags.setAll(values)

	return tags
}

func mustParse(t testing.TB, text string) Selector {
	t.Helper()

	where, err := ParseSelector(text)
	if err != nil {
		t.Fatal(err)
	}

	return where
}

var customerPort = tagsFrom(map[string]string{"kind": "port", "site": "zrh", "alias": "Cust: Zürich\n\"1.5\""})

func TestMatchersMeanWhatTheyDoInPrometheus(t *testing.T) {
	for text, want := range map[string]bool{
		`{}`:                                   true,
		`{kind="port"}`:                        true,
		`{kind="Port"}`:                        false,
		`{kind!="port"}`:                       false,
		` { kind = 'port' , } # comment`:       true,
		`{"kind"="port"}`:                      true,
		`{kind="port", site="gva"}`:            false,
		`{site=~"z.*", site!="zrh"}`:           false,
		`{site=~"zr"}`:                         false,
		`{site=~"z|rh"}`:                       false,
		`{site=~"gva|zrh"}`:                    true,
		`{site!~"gva|zrh"}`:                    false,
		`{site=~"(?i)ZRH"}`:                    true,
		`{rack=""}`:                            true,
		`{rack!=""}`:                           false,
		`{rack!="a"}`:                          true,
		`{rack=~".*"}`:                         true,
		`{rack=~".+"}`:                         false,
		`{rack!~"a"}`:                          true,
		`{alias=~"Cust: .*"}`:                  true,
		"{alias=~`.*1\\.5.`}":                  true,
		`{alias="Cust: Z\u00fcrich\n\"1.5\""}`: true,
		`{alias='Cust: Z\xc3\xbcrich\n"1.5"'}`: true,
	} {
		if got := mustParse(t, text).Matches(customerPort); got != want {
			t.Errorf("%s matches: %t, want %t", text, got, want)
		}
	}
}

func TestABadSelectorNamesThePlaceAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		``:                  `character 1: expected "{"`,
		`kind="port"`:       `character 1: expected "{"`,
		`{kind=port}`:       `character 7: expected a value in quotes`,
		`{kind=="port"}`:    `character 7: expected a value in quotes`,
		`{kind}`:            `character 6: expected =, !=, =~ or !~`,
		`{kind="port}`:      `character 7: the closing " is missing`,
		`{kind="port"`:      `character 13: expected "," or "}"`,
		`{a="ü" b="2"}`:     `character 8: expected "," or "}"`,
		`{,}`:               `character 2: expected the name of a tag`,
		`{1a="b"}`:          `character 2: expected the name of a tag`,
		`{a=~"1\.5"}`:       `character 7: unknown escape`,
		`{a=~"x)|(y"}`:      `character 5: error parsing regexp`,
		`{a="b"} or {c=""}`: `character 9: nothing may follow`,
		"{a=\"\xff\"}":      `not UTF-8`,

		"{" + strings.Repeat(`a="",`, 101) + "}": "at most 100 matchers",
		strings.Repeat(" ", 70_000):              "longer than",
	} {
		if _, err := ParseSelector(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s gives %v, want %s", text, err, want)
		}
	}
}

func TestNoMatchSuggestsWhatWasMeant(t *testing.T) {
	entries := []*Entry{{Tags: customerPort}, {Tags: tagsFrom(map[string]string{"site": "gva"})}}

	for text, want := range map[string]string{
		`{stie="zrh"}`:              `no database has the tag "stie"; did you mean "site"?`,
		`{kind="port", site="zhr"}`: `no database has site="zhr"; did you mean "zrh"?`,
		`{site="london"}`:           `choose from gva, zrh`,
		`{alias="Cust*"}`:           `for a pattern write =~`,
		`{alias=~"Cust"}`:           `must match the whole value`,
		`{kind="port", site="gva"}`: `no database with {kind="port"} also has site="gva"`,
	} {
		if got := mustParse(t, text).NoMatch(entries).Error(); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestNoMatchFindsTheNearValueAmongMany(t *testing.T) {
	var entries []*Entry
	for i := range 5000 {
		entries = append(entries, &Entry{Tags: Tags{{Name: "alias", Value: fmt.Sprintf("Cust: %d Ltd", i)}}})
	}

	got := mustParse(t, `{alias="Cust: 4321 Ldt"}`).NoMatch(entries).Error()
	if !strings.Contains(got, `did you mean "Cust: 4321 Ltd"`) {
		t.Error(got)
	}
}

func TestExactValuesAreNoPatterns(t *testing.T) {
	where, err := Exactly(map[string][]string{"site": {"z.h", "a|zrh"}})
	check(t, err)

	for _, s := range []Selector{where, mustParse(t, where.String())} {
		if s.Matches(customerPort) || !s.Matches(Tags{{Name: "site", Value: "z.h"}}) {
			t.Errorf("%s takes its values as patterns", s)
		}
	}
}

func FuzzParseSelector(f *testing.F) {
	for _, seed := range []string{`{}`, `{kind="port", alias=~'Cust: .*',}`, "{a!~`\\d`} # c", `{"a"!="\x00\u00fc"}`} {
		f.Add(seed)
	}

	f.Fuzz(func(t *testing.T, text string) {
		where, err := ParseSelector(text)
		if err != nil || len(where.String()) > maxSelectorBytes {
			return
		}

		again := mustParse(t, where.String())
		if again.String() != where.String() || again.Matches(customerPort) != where.Matches(customerPort) {
			t.Errorf("%q is written as %s, which reads as %s", text, where, again)
		}

		_ = where.NoMatch([]*Entry{{Tags: customerPort}}).Error()
	})
}

func FuzzWildcardsMatchAsRegularExpressionsDo(f *testing.F) {
	for _, expression := range []string{`a.*a`, `.*ab.*b`, `ü.*?`, `(?i)a.*`, `a.+`, `(?-s)a.*`, `a\..*`, `.*\x{FFFD}`} {
		for _, value := range []string{"", "a", "aa", "ab", "abb", "A\n", "a\na", "ü\xff", "a.b"} {
			f.Add(expression, value)
		}
	}

	f.Fuzz(func(t *testing.T, expression, value string) {
		m, err := newMatcher("tag", like, expression)
		if err != nil {
			return
		}

		if want := regexp.MustCompile("^(?s:" + expression + ")$").MatchString(value); m.accepts(value) != want {
			t.Errorf("%q should match %q: %t", expression, value, want)
		}
	})
}
