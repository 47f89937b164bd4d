kind: species
