package script

// fakes marks a runtime as that of a test of a script, whose bindings must not
// reach the network or run a program. Each test has a runtime of its own, so a
// module keeps what stands in for the outside world in shared.
type fakes struct{ tester *tester }

// underTest reports whether the script runs in a test; see [Test].
func (s *Script) underTest() bool {
	return s.runtime.fakes != nil
}

// forTests binds a function that only tests of scripts have, such as "fake.http".
func (b *binder) forTests(name string, fn binding) {
	if b.script.underTest() {
		b.function(name, fn)
	}
}
