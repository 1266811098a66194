package mockas

import (
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
)

// The types with durations have JSON methods, because the file and the control API
// write "2s" and read a bare number as seconds, where Go would write nanoseconds.

// MarshalJSON writes a file that [LoadConfig] reads.
func (cfg Config) MarshalJSON() ([]byte, error) {
	type plain Config
	return jsonvalue.MarshalStruct(plain(cfg))
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses an unknown key.
func (cfg *Config) UnmarshalJSON(data []byte) error { return jsonvalue.UnmarshalStruct(data, cfg) }

// MarshalJSON writes the body of POST /_mock/faults.
func (f Fault) MarshalJSON() ([]byte, error) {
	type plain Fault
	return jsonvalue.MarshalStruct(plain(f))
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses an unknown key.
func (f *Fault) UnmarshalJSON(data []byte) error { return jsonvalue.UnmarshalStruct(data, f) }

// MarshalJSON writes the body of POST /_mock/tokens.
func (spec TokenSpec) MarshalJSON() ([]byte, error) {
	type plain TokenSpec
	return jsonvalue.MarshalStruct(plain(spec))
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses an unknown key.
func (spec *TokenSpec) UnmarshalJSON(data []byte) error { return jsonvalue.UnmarshalStruct(data, spec) }
