# Settings for openapi-python-client.
project_name_override: veilroute-client
package_name_override: veilroute_client
literal_enums: true
# The generator knows no CSV. This makes it send the file as it is.
content_type_overrides:
  text/csv: application/octet-stream
