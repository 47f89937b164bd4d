name: human
