"""The nouns, once each. docs/glossary.md says what they mean."""
