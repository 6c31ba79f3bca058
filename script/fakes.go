package script

// fakes marks a runtime as that of a test of a script, whose bindings must not
// reach the network or run a program. Each test has a runtime of its own, so a
// module keeps what stands in for the outside world in shared.
type fakes struct{ tester *tester }

// forTests binds a function that only tests of scripts have, such as "fake.http".
func (b *binder) forTests(name string, fn binding) {
	if b.script.runtime.fakes != nil {
		b.function(name, fn)
	}
}
