package profile

import "cmp"

// A Summary is a profile's line in a list.
type Summary struct {
	Name     string `json:"name"`
	Current  bool   `json:"current"`
	Server   string `json:"server,omitempty"`
	ClientID string `json:"client_id,omitempty"`
	Grant    string `json:"grant,omitempty"`
	Store    string `json:"store,omitempty"`
	// Error says why the profile cannot be read.
	Error string `json:"error,omitempty"`
}

// Summaries describes every profile, without reading any store.
func (h Home) Summaries() ([]Summary, error) {
	names, err := h.Names()
	if err != nil {
		return nil, err
	}
	current, err := h.Current()
	list := []Summary{}
	for _, name := range names {
		summary := Summary{Name: name, Current: name == current}
		if p, err := h.Load(name); err != nil {
			summary.Error = err.Error()
		} else {
			s := p.Settings
			summary.Server, summary.ClientID = cmp.Or(s.Issuer, s.Provider, s.Endpoints.TokenEndpoint), s.ClientID
			summary.Grant, summary.Store = string(s.GrantName()), p.Store()
		}
		list = append(list, summary)
	}
	return list, err
}
