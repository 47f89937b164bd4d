name: bacteria
