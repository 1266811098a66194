# scripts/check-release makes a snapshot from this file and tries it.
version: 2
project_name: oauthctl

before:
  hooks:
    - scripts/gen-assets build/assets

builds:
  - main: ./cmd/oauthctl
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version=v{{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files:
      - LICENSE
      - README.md
      - docs
      - { src: build/assets/completions, dst: completions }
      - { src: build/assets/man, dst: man }

nfpms:
  - formats: [deb, rpm]
    description: Command-line OAuth 2.0 client, debugger and mock server
    maintainer: The oauthctl authors
    license: MIT
    section: utils
    overrides:
      deb:
        recommends: [ca-certificates]
    contents:
      - { src: LICENSE, dst: /usr/share/doc/oauthctl/copyright, packager: deb }
      - { src: LICENSE, dst: /usr/share/licenses/oauthctl/LICENSE, packager: rpm }
      - { src: build/assets/man/*.1.gz, dst: /usr/share/man/man1/ }
      - { src: build/assets/completions/oauthctl.bash, dst: /usr/share/bash-completion/completions/oauthctl }
      - { src: build/assets/completions/oauthctl.fish, dst: /usr/share/fish/vendor_completions.d/oauthctl.fish }
      - { src: build/assets/completions/oauthctl.zsh, dst: /usr/share/zsh/vendor-completions/_oauthctl, packager: deb }
      - { src: build/assets/completions/oauthctl.zsh, dst: /usr/share/zsh/site-functions/_oauthctl, packager: rpm }

checksum:
  name_template: checksums.txt

snapshot:
  version_template: "{{ incpatch .Version }}-snapshot.{{ .ShortCommit }}"
