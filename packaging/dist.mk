# Included by the Makefile at the top, which sets VERSION and TAGS.

.PHONY: dist dist-check

# Archives, Debian packages and OCI images, into dist/. PLATFORMS="linux-amd64" builds fewer.
dist:
	VERSION='$(VERSION)' TAGS='$(TAGS)' PLATFORMS='$(PLATFORMS)' packaging/dist.sh

# Runs the main job from the package, from the archive, from the image, and from "go install".
dist-check: dist
	go test -count=1 -v -timeout 20m -tags dist ./packaging
