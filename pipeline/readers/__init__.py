"""Turn users' files, however they were saved, into documents, tables and surveys."""
