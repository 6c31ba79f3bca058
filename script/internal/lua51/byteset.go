package lua51

// byteSet is a set of bytes, with one bit for each.
type byteSet [4]uint64

// byteRange returns the bytes from first to last, which is none if last is less.
func byteRange(first, last byte) byteSet {
	var set byteSet
	for c := int(first); c <= int(last); c++ {
		set[c/64] |= 1 << (c % 64)
	}

	return set
}

func (s *byteSet) contains(c byte) bool {
	return s[c/64]&(1<<(c%64)) != 0
}

func (s byteSet) union(other byteSet) byteSet {
	for i := range s {
		s[i] |= other[i]
	}

	return s
}

func (s byteSet) complement() byteSet {
	for i := range s {
		s[i] = ^s[i]
	}

	return s
}

// span returns how many bytes at the start of text are in the set.
func (s *byteSet) span(text string) int {
	for i := range len(text) {
		if !s.contains(text[i]) {
			return i
		}
	}

	return len(text)
}

// namedClasses are %a, %d and so on, as the C locale has them: no byte outside
// ASCII is in any.
var namedClasses = map[byte]byteSet{
	'a': byteRanges("az", "AZ"),
	'c': byteRanges("\x00\x1f", "\x7f\x7f"),
	'd': byteRanges("09"),
	'l': byteRanges("az"),
	'p': byteRanges("!/", ":@", "[`", "{~"),
	's': byteRanges("\t\r", "  "),
	'u': byteRanges("AZ"),
	'w': byteRanges("az", "AZ", "09"),
	'x': byteRanges("af", "AF", "09"),
	'z': byteRanges("\x00\x00"),
}

// byteRanges joins ranges, each given as its first and its last byte.
func byteRanges(ranges ...string) byteSet {
	var set byteSet
	for _, bounds := range ranges {
		set = set.union(byteRange(bounds[0], bounds[1]))
	}

	return set
}

// escapedSet returns what "%" and c stand for: a class for a letter such as d,
// its complement for the capital D, and otherwise c itself.
func escapedSet(c byte) byteSet {
	if class, ok := namedClasses[c]; ok {
		return class
	}

	if c >= 'A' && c <= 'Z' {
		if class, ok := namedClasses[c-'A'+'a']; ok {
			return class.complement()
		}
	}

	return byteRange(c, c)
}

func isDigit(c byte) bool {
	return c >= '0' && c <= '9'
}
