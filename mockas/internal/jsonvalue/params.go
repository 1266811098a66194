package jsonvalue

import (
	"net/url"
)

// FromParams returns parameters as the members of an object.
func FromParams(params url.Values) map[string]any {
	flat := make(map[string]any, len(params))
	for name := range params {
		flat[name] = params.Get(name)
	}
	return flat
}

// ToParams returns the members of an object as parameters. Only resource and audience
// can repeat.
func ToParams(members map[string]any) url.Values {
	params := url.Values{}
	for name, value := range members {
		if list, ok := value.([]any); ok && (name == "resource" || name == "audience") {
			for _, item := range list {
				params.Add(name, AsParam(item))
			}
		} else if value != nil && value != "" {
			params.Set(name, AsParam(value))
		}
	}
	return params
}
