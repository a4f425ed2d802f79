"""Orders from spreadsheets (`reading`), and plans into them (`writing`)."""
